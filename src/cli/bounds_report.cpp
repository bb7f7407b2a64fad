#include "cli/bounds_report.hpp"

#include <fmt/format.h>

#include <cmath>
#include <nlohmann/json.hpp>
#include <vector>

#include "core/error.hpp"
#include "models/bounds.hpp"
#include "models/constants.hpp"
#include "models/roots.hpp"

namespace momenta::cli {
namespace {

/// A number in the report. It is NaN where it does not exist.
struct BoundsEntry {
  const char* key;
  double value;
  const char* meaning;
};

struct BoundsSection {
  const char* key;
  std::string title;
  std::vector<BoundsEntry> entries;
};

void check_bounds_options(const BoundsOptions& o) {
  const auto require = [](const char* flag, double value, bool holds, const char* range) {
    if (!holds || !std::isfinite(value)) {
      throw InputError(fmt::format("{} is {}; give a finite number {}", flag, value, range));
    }
  };
  require("--b0", o.b0, o.b0 > 0, "above 0");
  require("--b1", o.b1, o.b1 > 0, "above 0");
  require("--b2", o.b2, o.b2 >= 0, "of at least 0");
  require("--lambda", o.lambda, o.lambda >= 0 && o.lambda < 1, "of at least 0 and below 1");
  require("--a", o.a, o.a >= 0, "of at least 0");
  if (o.h) require("--h", *o.h, *o.h > 0, "above 0");
}

BoundsSection model_constants(const Scheme& s) {
  const double c = models::potential_factor(s);
  return {"models",
          "Constants of the models",
          {{"alpha", models::mass_factor(s), "the mass of the Hamiltonian system is h alpha"},
           {"c", c, "the weight in the modified potential"},
           {"c_printed", c + models::lambda_bar(s), "that weight as the paper prints it"}}};
}

BoundsSection step_limits(double b1, const Scheme& s, double manifold_limit) {
  const double hamiltonian = models::hamiltonian_step_limit(b1, s);
  return {
      "largest_h",
      "Largest h (Theorem 2, the gradient flow, has no condition on h)",
      {{"hamiltonian", hamiltonian > 0 ? hamiltonian : models::not_a_number, "Theorem 3; it needs alpha > 0"},
       {"manifold", manifold_limit, "Theorem 5"},
       {"modified_flow", manifold_limit, "Theorem 6"},
       {"real_roots", models::largest_separating_hq(s) / b1, "a quadratic of curvature B1 has a manifold"},
       {"stable", 2 * (1 + s.lambda) / ((1 + 2 * s.a) * b1), "the method is stable on curvature B1"}}};
}

BoundsSection appendix_constants(const models::ManifoldConstants& c, double h) {
  return {"constants",
          fmt::format("Constants of Appendix C at h = {:.6g}", h),
          {{"gamma", c.gamma, "the smallest admissible bound on |g|"},
           {"delta", c.delta, "the smallest admissible Lipschitz constant of g"},
           {"contraction", c.contraction, "mu, the contraction factor of the map T"},
           {"attraction", c.attraction, "lambda + h^2 lambda delta, the rate that Theorem 5 states"},
           {"attraction_corrected", c.attraction_corrected, "(lambda + h a B1)(1 + h K2), a rate that holds"},
           {"K1", c.k1, ""},
           {"K2", c.k2, ""},
           {"K3", c.k3, ""},
           {"alpha0", c.alpha0, ""},
           {"alpha1", c.alpha1, ""},
           {"alpha2", c.alpha2, ""},
           {"Q1", c.q1, ""},
           {"Q2", c.q2, ""},
           {"Q3", c.q3, ""}}};
}

std::string bounds_text(const BoundsOptions& o, const std::vector<BoundsSection>& sections,
                        std::string_view failed) {
  std::string text =
      fmt::format("B0 = {}, B1 = {}, B2 = {}, lambda = {}, a = {}\n", o.b0, o.b1, o.b2, o.lambda, o.a);
  for (const BoundsSection& section : sections) {
    text += fmt::format("\n{}\n", section.title);
    for (const BoundsEntry& entry : section.entries) {
      const std::string value = std::isnan(entry.value) ? "none" : fmt::format("{:.6g}", entry.value);
      text += fmt::format("  {:<22}{:<14}{}", entry.key, value, entry.meaning);
      text.erase(text.find_last_not_of(' ') + 1) += '\n';
    }
  }
  if (failed.empty()) return text + "\nThe conditions of Theorems 5 and 6 hold at this h.\n";
  return text + fmt::format("\nThe conditions of Theorems 5 and 6 fail at this h: they need {}.\n", failed);
}

std::string bounds_json(const BoundsOptions& o, double h, const std::vector<BoundsSection>& sections,
                        std::string_view failed) {
  nlohmann::ordered_json json = {{"b0", o.b0},         {"b1", o.b1}, {"b2", o.b2},
                                 {"lambda", o.lambda}, {"a", o.a},   {"h", h}};
  for (const BoundsSection& section : sections) {
    for (const BoundsEntry& entry : section.entries)
      json[section.key][entry.key] = entry.value;  // NaN is null
  }
  json["conditions_hold"] = failed.empty();
  if (!failed.empty()) json["failed_condition"] = std::string(failed);
  return json.dump(2) + '\n';
}

}  // namespace

std::string bounds_report(const BoundsOptions& options) {
  check_bounds_options(options);
  const DerivativeBounds bounds{.b0 = options.b0, .b1 = options.b1, .b2 = options.b2};
  Scheme scheme{.lambda = options.lambda, .a = options.a};
  const double limit = models::manifold_step_limit(bounds, scheme);
  if (limit == 0) throw InputError("the constants overflow at every h; scale the objective down");
  scheme.h = options.h.value_or(limit);
  const models::ManifoldConstants constants = models::manifold_constants(bounds, scheme);
  const std::vector<BoundsSection> sections = {model_constants(scheme),
                                               step_limits(options.b1, scheme, limit),
                                               appendix_constants(constants, scheme.h)};
  return options.json ? bounds_json(options, scheme.h, sections, constants.failed_condition)
                      : bounds_text(options, sections, constants.failed_condition);
}

}  // namespace momenta::cli

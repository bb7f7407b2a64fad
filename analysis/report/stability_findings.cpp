// Which runs diverged or failed, and whether curvature accounts for it.
#include <fmt/format.h>

#include <algorithm>

#include "analysis/figures/common.hpp"
#include "analysis/report/chapter.hpp"
#include "core/stability.hpp"
#include "core/text.hpp"

namespace momenta::analysis {
namespace {

void find_mishaps(const Study& study, std::vector<std::string>& out) {
  const Rows diverged = rows_where(study, study.rows(), "status", "diverged");
  if (!diverged.empty()) {
    std::string text =
        fmt::format("{} of {} diverged", diverged.size(), count_text(study.rows().size(), "run"));
    for (std::size_t i = 0; i < diverged.size() && diverged.size() <= 4; ++i) {
      text += fmt::format("{} {} (step {:.0f})", i == 0 ? ":" : ";", run_name(study, diverged[i]),
                          study.index().number("final_step", diverged[i]));
    }
    out.push_back(text + ".");
  }
  const Rows failed = rows_where(study, study.rows(), "status", "failed");
  if (failed.empty()) return;
  out.push_back(fmt::format("{} failed; the first with: {}", count_text(failed.size(), "run"),
                            study.index().text("message", failed[0])));
}

/// How the diagnosed curvature of one run stands to the limit of its method.
std::string curvature_sentence(const Study& study, std::size_t row) {
  const store::Table& index = study.index();
  const double limit = index.number("stable_curvature", row);
  const double peak = index.number("peak_curvature", row);
  std::string text = run_name(study, row);
  if (const Stability stability = stability_of(peak, limit); stability != Stability::unstable) {
    return fmt::format("{}: at most {:.3g}, {} the limit {:.3g}", text, peak,
                       stability == Stability::marginal ? "on" : "within", limit);
  }
  text += fmt::format(": above the limit {:.3g}", limit);
  if (const std::optional<store::History> history = study.history(row)) {
    const std::vector<double> steps = component(*history, "diagnostics/step");
    const std::vector<double> values = component(*history, "diagnostics/curvature");
    const auto is_above = [&](double curvature) {
      return stability_of(curvature, limit) == Stability::unstable;
    };
    const auto first =
        static_cast<std::size_t>(std::find_if(values.begin(), values.end(), is_above) - values.begin());
    if (first < steps.size()) {
      text += fmt::format(" in {} of {} diagnoses, first at step {:.0f}",
                          std::count_if(values.begin(), values.end(), is_above), values.size(), steps[first]);
    }
  }
  return text;
}

void find_curvature(const Study& study, std::vector<std::string>& out) {
  const store::Table& index = study.index();
  const Rows rows = rows_with(study, rows_with(study, study.rows(), "peak_curvature"), "stable_curvature");
  if (rows.empty()) return;
  Rows above;
  std::copy_if(rows.begin(), rows.end(), std::back_inserter(above), [&](std::size_t row) {
    return stability_of(index.number("peak_curvature", row), index.number("stable_curvature", row)) ==
           Stability::unstable;
  });
  const std::size_t diverged = rows_where(study, rows, "status", "diverged").size();
  const std::size_t explained = rows_where(study, above, "status", "diverged").size();
  out.push_back(
      fmt::format("The curvature passed the method's stability limit in {} of {}; {} of those diverged, and "
                  "{} of the others.",
                  above.size(), count_text(rows.size(), "diagnosed run"), explained, diverged - explained));
  if (rows.size() > 6 || experiments(study, rows, {"method", "h"}).size() > 1) return;
  for (const std::size_t row : rows) {
    const bool has_diverged = index.text("status", row) == "diverged";
    out.push_back(
        "The curvature under " + curvature_sentence(study, row) +
        (has_diverged ? fmt::format("; diverged at step {:.0f}.", index.number("final_step", row)) : "."));
  }
}

}  // namespace

std::vector<std::string> stability_findings(const Study& study) {
  std::vector<std::string> out;
  find_mishaps(study, out);
  find_curvature(study, out);
  return out;
}

}  // namespace momenta::analysis

#pragma once

#include <stdexcept>
#include <string>

#include "core/iterate.hpp"
#include "methods/method.hpp"
#include "models/conditions.hpp"
#include "problems/analytic.hpp"

namespace momenta::testing {

/// A method on an analytic problem, which a test can run beside a comparison.
struct Trial {
  const methods::Method* method;
  models::Subject subject;

  Trial(const std::string& kind, Settings keys, const std::string& method_name, const methods::Parameters& p)
      : method(methods::find_method(method_name)) {
    for (const problems::AnalyticKind& candidate : problems::analytic_kinds()) {
      if (candidate.name != kind) continue;
      keys.fill_defaults(candidate.keys);
      const problems::AnalyticProblem problem = candidate.make(keys);
      subject = {.objective = problem.objective, .scheme = method->scheme(p), .start = problem.start};
      return;
    }
    throw std::logic_error("no such kind: " + kind);
  }

  Iterate begin() const {
    return Iterate(subject.start, subject.begins_on_manifold ? models::manifold_momentum(subject) : Vector{});
  }

  /// Shows the comparison the steps from `first` up to, but without, `end`.
  void run(Iterate& iterate, Comparison& comparison, std::int64_t first, std::int64_t end) const {
    for (std::int64_t n = first; n < end; ++n) {
      Vector v = iterate.momentum();
      for (double& x : v) x *= methods::velocity_scale(subject.scheme);
      comparison.observe(n, iterate.position(), v);
      iterate.advance(*subject.objective, method->step(subject.scheme, n));
    }
  }

  Fields figures(const std::string& model, std::int64_t steps, const Settings& options = {}) const {
    const auto comparison = models::find_model(model)->compare(subject, options);
    Iterate iterate = begin();
    run(iterate, *comparison, 0, steps + 1);
    return comparison->figures();
  }
};

inline double figure(const Fields& fields, const std::string& name) {
  return std::get<double>(fields.at(name));
}

}  // namespace momenta::testing

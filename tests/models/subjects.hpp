#pragma once

#include <string>

#include "core/iterate.hpp"
#include "methods/iteration.hpp"
#include "models/conditions.hpp"
#include "problems/problem.hpp"
#include "support/methods.hpp"

namespace momenta::testing {

/// A method on an analytic problem, which a test can run beside a comparison.
struct Trial {
  std::shared_ptr<const methods::Update> update;
  models::Subject subject;

  Trial(const std::string& kind, const Settings& keys, const std::string& method, const test::Parameters& p)
      : update(std::make_shared<methods::Update>(test::update_of(method, p))) {
    const auto problem = problems::make_problem(*find_named(problems::all_kinds(), kind), keys, {});
    subject = {.objective = problem->objective({}),
               .scheme = update->rule.scheme,
               .start = problem->start({}),
               .update = update.get()};
  }

  Iterate begin() const {
    return Iterate(subject.start,
                   subject.begin == methods::Begin::manifold ? models::manifold_momentum(subject) : Vector{});
  }

  /// Shows the comparison the steps from `first` up to, but without, `end`.
  void run(Iterate& iterate, Comparison& comparison, std::int64_t first, std::int64_t end) const {
    for (std::int64_t n = first; n < end; ++n) {
      Vector v = iterate.momentum();
      for (double& x : v) x *= methods::velocity_scale(subject.scheme);
      comparison.observe(n, iterate.position(), v);
      iterate.advance(*subject.objective, update->step(n));
    }
  }

  Fields figures(const std::string& model, std::int64_t steps, const Settings& options = {}) const {
    const auto comparison = find_named(models::all_models(), model)->compare(subject, options);
    Iterate iterate = begin();
    run(iterate, *comparison, 0, steps + 1);
    return comparison->outcome();
  }
};

inline double figure(const Fields& fields, const std::string& name) {
  return std::get<double>(fields.at(name));
}

}  // namespace momenta::testing

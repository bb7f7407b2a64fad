#include "momenta/momenta.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>

#include "core/error.hpp"
#include "core/text.hpp"
#include "methods/iteration.hpp"
#include "models/model.hpp"
#include "models/numerics.hpp"

namespace momenta {
namespace {

void require(bool condition, const std::string& message) {
  if (!condition) throw std::invalid_argument(message);
}

class UsersObjective final : public Objective {
 public:
  explicit UsersObjective(const Function& function) : function_(function) {
    require(!function.start.empty() && function.value && function.gradient,
            "a Function needs a start, a value and a gradient");
  }

  std::size_t dimension() const override { return function_.start.size(); }
  double value(ConstView u) const override { return function_.value(u); }
  void gradient(ConstView u, View out) const override {
    std::ranges::fill(out, 0);
    function_.gradient(u, out);
  }
  void hessian_vector(ConstView u, ConstView w, View out) const override {
    if (!function_.hessian_vector) return Objective::hessian_vector(u, w, out);
    std::ranges::fill(out, 0);
    function_.hessian_vector(u, w, out);
  }

 private:
  const Function& function_;
};

template <class Entry>
const Entry& named(const std::vector<Entry>& entries, const std::string& name, const char* what) {
  if (const Entry* entry = find_named(entries, name)) return *entry;
  throw std::invalid_argument(
      fmt::format("unknown {} \"{}\"; {}", what, name, suggest(name, names_of(entries))));
}

methods::Update update_of(const Method& method) {
  const methods::Method& rule = named(methods::all_methods(), method.name, "method");
  require(method.h > 0 && method.mu > 0 && method.a >= 0 && method.lambda >= 0 && method.lambda < 1 &&
              std::isfinite(method.h + method.mu + method.a),
          "a Method needs finite h > 0, mu > 0, a >= 0 and 0 <= lambda < 1");
  try {
    return {rule.bind({{"h", method.h}, {"lambda", method.lambda}, {"mu", method.mu}, {"a", method.a}})};
  } catch (const SettingError& error) {
    throw std::invalid_argument(error.what());
  }
}

/// `position_at` is called for n = 0, 1, 2, …
template <class Position>
Trajectory trace(const Objective& objective, const Scheme& scheme, std::int64_t steps, Position position_at) {
  require(steps >= 0, "steps must be at least 0");
  Trajectory trajectory;
  for (std::int64_t n = 0; n <= steps; ++n) {
    const ConstView u = position_at(n);
    trajectory.time.push_back(static_cast<double>(n) * scheme.time_step());
    trajectory.u.emplace_back(u.begin(), u.end());
    trajectory.loss.push_back(objective.value(u));
  }
  return trajectory;
}

}  // namespace

Trajectory v1::run_method(const Function& function, const Method& method, std::int64_t steps) {
  const UsersObjective objective(function);
  const methods::Update update = update_of(method);
  const auto iteration = methods::start_iteration(update, objective, function.start);
  return trace(objective, update.rule.scheme, steps, [&](std::int64_t n) {
    if (n > 0) iteration->advance(objective, n - 1);
    return iteration->position();
  });
}

Trajectory v1::run_flow(const Function& function, const std::string& model, const Method& method,
                        std::int64_t steps) {
  const models::Model& flow = named(models::all_models(), model, "model");
  const auto objective = std::make_shared<UsersObjective>(function);
  const methods::Update update = update_of(method);
  const models::Subject subject = models::subject_of(update, objective, function.start);
  require(flow.is_flow, fmt::format("\"{}\" is not a flow on a general objective; use it in a study", model));
  const models::Obstacle mismatch = flow.mismatch(update.rule);
  require(!mismatch,
          fmt::format("\"{}\" is not a model of {}: {}", model, method.name, mismatch.value_or("")));
  Settings options;
  options.fill_defaults(flow.options);
  const std::optional<std::string> obstacle = models::obstacle_to(flow, subject, options);
  require(!obstacle, fmt::format("\"{}\" does not apply: {}", model, obstacle.value_or("")));

  // A flow's solution does not depend on the run that it is set beside.
  const std::unique_ptr<Comparison> comparison = flow.compare(subject, options);
  return trace(*subject.objective, subject.scheme, steps, [&](std::int64_t n) {
    comparison->observe(n, function.start, function.start);
    const std::vector<Reading> readings = comparison->readings();
    return std::ranges::find(readings, "u", &Reading::name)->values;
  });
}

double v1::sup_distance(const Trajectory& one, const Trajectory& other) {
  const auto size = [](const Vector& u) { return u.size(); };
  require(std::ranges::equal(one.u, other.u, {}, size, size),
          "the trajectories differ in length or dimension");
  double largest = 0;
  for (std::size_t n = 0; n < one.u.size(); ++n)
    models::keep_largest(largest, distance(one.u[n], other.u[n]));
  return largest;
}

}  // namespace momenta

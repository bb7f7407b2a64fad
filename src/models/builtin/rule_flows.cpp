// The flows that formulas/rule/flows.hpp derives from any rule: its limit as h → 0, and that limit with its
// correction of order h. Under a schedule they take each step's own learning rate.
#include "formulas/rule/flows.hpp"

#include "formulas/rule/linear.hpp"
#include "models/path_comparison.hpp"

namespace momenta::models {
namespace {

class RuleField final : public Field {
 public:
  RuleField(const Subject& subject, bool is_corrected)
      : objective_(subject.objective),
        update_(*subject.update),
        is_corrected_(is_corrected),
        is_linear_(formulas::is_linear(*update_.rule.as_formulas())),
        flows_(update_.rule.flows(subject.start.size())),
        gradient_(subject.start.size()) {}

  const formulas::FlowFacts& facts() const { return flows_.facts(); }
  bool may_jump() const override { return !is_linear_; }

  void evaluate(std::int64_t n, double /*fraction*/, const Vector& u, Vector& rate) override {
    objective_->gradient(u, gradient_);
    if (is_corrected_) {
      const auto hessian = [&](ConstView w, View out) { objective_->hessian_vector(u, w, out); };
      flows_.corrected_flow(update_.rate(n), u, gradient_, hessian, rate);
    } else {
      flows_.limit_flow(update_.rate(n), u, gradient_, rate);
    }
    const double time_step = update_.rule.scheme.time_step();
    for (double& x : rate) x *= time_step;
  }

 private:
  std::shared_ptr<const Objective> objective_;
  const methods::Update& update_;
  bool is_corrected_;
  bool is_linear_;
  formulas::Flows flows_;
  Vector gradient_;
};

std::unique_ptr<Comparison> compare_with_rule_flow(const Subject& subject, bool is_corrected) {
  auto field = std::make_unique<RuleField>(subject, is_corrected);
  // The memory lags behind a changing learning rate and a changing minibatch, by a term of order h.
  const bool is_settled = subject.begin != methods::Begin::rest && !subject.update->schedule &&
                          subject.objective->minibatches() <= 1;
  const std::optional<double> order = field->facts().predicted_order(is_corrected, is_settled);
  return std::make_unique<PathComparison>(integrate(subject, std::move(field), subject.start), order);
}

Model rule_flow(const std::string& name, bool is_corrected) {
  return {.name = name,
          .mismatch =
              [is_corrected](const methods::Rule& rule) {
                const formulas::Flows flows = rule.flows();
                const std::string& why =
                    is_corrected ? flows.facts().no_corrected_flow : flows.facts().no_limit_flow;
                return why.empty() ? std::nullopt : Obstacle("the rule has no such flow, because " + why);
              },
          .compare =
              [is_corrected](const Subject& subject, const Settings& /*options*/) {
                return compare_with_rule_flow(subject, is_corrected);
              },
          .follows_schedule = true};
}

}  // namespace

Model limit_flow() { return rule_flow("limit-flow", false); }
Model corrected_flow() { return rule_flow("corrected-flow", true); }

}  // namespace momenta::models

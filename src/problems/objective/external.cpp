#include "problems/objective/external.hpp"

#include <utility>

#include "core/epoch_order.hpp"

namespace momenta::problems {
namespace {

/// The whole objective, until a step is selected.
class ExternalObjective final : public SampledObjective {
 public:
  explicit ExternalObjective(std::shared_ptr<External> code) : code_(std::move(code)), order_(0, {}) {}

  std::size_t dimension() const override { return code_->dimension; }
  double value(ConstView u) const override { return code_->value(u, index_); }
  void gradient(ConstView u, View out) const override { code_->gradient(u, index_, out); }
  double value_and_gradient(ConstView u, View out) const override {
    return code_->value_and_gradient(u, index_, out);
  }
  void hessian_vector(ConstView u, ConstView w, View out) const override {
    if (!code_->has_hessian || !code_->hessian_vector(u, w, index_, out))
      Objective::hessian_vector(u, w, out);
  }
  bool has_exact_hessian() const override { return code_->has_hessian; }

  const Spectrum* spectrum() const override { return code_->spectrum ? &*code_->spectrum : nullptr; }
  std::optional<DerivativeBounds> bounds() const override { return code_->bounds; }
  std::optional<Vector> minimiser() const override { return code_->minimiser; }
  Metrics metrics(ConstView u) const override { return code_->metrics(u); }

  std::int64_t minibatches() const override { return code_->minibatches; }
  std::unique_ptr<SampledObjective> sampled(std::optional<std::uint64_t> shuffle_seed) const override {
    if (minibatches() == 0) return nullptr;
    auto view = std::make_unique<ExternalObjective>(code_);
    view->order_ = EpochOrder(minibatches(), shuffle_seed);
    view->select(0);
    return view;
  }
  void select(std::int64_t step) override { index_ = order_.of(step / minibatches())[step % minibatches()]; }

 private:
  std::shared_ptr<External> code_;
  EpochOrder order_;
  std::int64_t index_ = all_the_data;
};

}  // namespace

std::shared_ptr<const Objective> external_objective(std::shared_ptr<External> external) {
  return std::make_shared<ExternalObjective>(std::move(external));
}

}  // namespace momenta::problems

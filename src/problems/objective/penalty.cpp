#include "problems/objective/penalty.hpp"

#include <numeric>
#include <utility>

namespace momenta::problems {
namespace {

class Penalised final : public SampledObjective {
 public:
  /// `sample` is null, or the same object as `inner`.
  Penalised(std::shared_ptr<const Objective> inner, SampledObjective* sample, double l2)
      : inner_(std::move(inner)), sample_(sample), l2_(l2) {
    if (inner_->spectrum() == nullptr) return;
    spectrum_ = *inner_->spectrum();
    for (double& q : spectrum_->values) q += l2;
  }

  std::size_t dimension() const override { return inner_->dimension(); }
  double value(ConstView u) const override { return inner_->value(u) + penalty(u); }
  void gradient(ConstView u, View out) const override {
    inner_->gradient(u, out);
    add_pull(u, out);
  }
  double value_and_gradient(ConstView u, View out) const override {
    const double value = inner_->value_and_gradient(u, out);
    add_pull(u, out);
    return value + penalty(u);
  }
  void hessian_vector(ConstView u, ConstView w, View out) const override {
    inner_->hessian_vector(u, w, out);
    add_pull(w, out);
  }
  bool has_exact_hessian() const override { return inner_->has_exact_hessian(); }

  const Spectrum* spectrum() const override { return spectrum_ ? &*spectrum_ : nullptr; }
  /// Only a minimiser at the origin stays where it is.
  std::optional<Vector> minimiser() const override {
    std::optional<Vector> point = inner_->minimiser();
    return point && largest_size(*point) == 0 ? point : std::nullopt;
  }
  Metrics metrics(ConstView u) const override { return inner_->metrics(u); }

  std::int64_t minibatches() const override { return inner_->minibatches(); }
  std::unique_ptr<SampledObjective> sampled(std::optional<std::uint64_t> shuffle_seed) const override {
    const std::shared_ptr<SampledObjective> sample = inner_->sampled(shuffle_seed);
    return sample ? std::make_unique<Penalised>(sample, sample.get(), l2_) : nullptr;
  }
  void select(std::int64_t step) override { sample_->select(step); }

 private:
  double penalty(ConstView u) const {
    return l2_ / 2 * std::inner_product(u.begin(), u.end(), u.begin(), 0.0);
  }
  void add_pull(ConstView x, View out) const {
    for (std::size_t i = 0; i < x.size(); ++i) out[i] += l2_ * x[i];
  }

  std::shared_ptr<const Objective> inner_;
  SampledObjective* sample_;
  double l2_;
  std::optional<Spectrum> spectrum_;
};

}  // namespace

std::shared_ptr<const Objective> penalised(std::shared_ptr<const Objective> objective, double l2) {
  if (l2 == 0) return objective;
  return std::make_shared<Penalised>(std::move(objective), nullptr, l2);
}

}  // namespace momenta::problems

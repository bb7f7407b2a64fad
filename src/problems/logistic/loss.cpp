#include "problems/logistic/loss.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "problems/minibatches.hpp"

namespace momenta::problems {
namespace {

/// The loss on some rows of a design. A run asks for several things at each iterate, so the scores xᵀu of the
/// latest point are kept.
class Fit {
 public:
  Fit(const Design& design, int threads, const kernels::Kernel& kernel)
      : design_(design), products_(design, threads), kernel_(kernel) {}

  void choose(std::span<const std::uint32_t> rows) {
    products_.choose(rows);
    chosen_signs_.assign(padded_count(rows.size()), 0);
    std::ranges::transform(rows, chosen_signs_.begin(),
                           [&](std::uint32_t row) { return design_.signs[row]; });
    point_.clear();
  }

  double loss(ConstView u) {
    move_to(u);
    return loss_;
  }

  void gradient(ConstView u, View out) {
    move_to(u);
    if (gradient_.empty()) {
      gradient_.resize(u.size());
      products_.mean_of_rows(slopes_.data(), gradient_);
    }
    std::ranges::copy(gradient_, out.begin());
  }

  /// Xᵀ diag(σ (1 − σ)) X w / count, where σ is the size of a slope.
  void hessian_vector(ConstView u, ConstView w, View out) {
    move_to(u);
    bends_.resize(products_.count());
    products_.multiply(w, bends_.data(), [&](std::size_t /*chunk*/, kernels::Range rows) {
      for (std::size_t i = rows.begin; i < rows.end; ++i)
        bends_[i] *= std::abs(slopes_[i]) * (1 - std::abs(slopes_[i]));
    });
    products_.mean_of_rows(bends_.data(), out);
  }

  /// A score of 0 predicts the lesser label.
  double accuracy(ConstView u) {
    move_to(u);
    const double* y = signs();
    std::size_t hits = 0;
    for (std::size_t i = 0, count = products_.count(); i < count; ++i)
      hits += (scores_[i] > 0) == (y[i] > 0) ? 1 : 0;
    return static_cast<double>(hits) / static_cast<double>(products_.count());
  }

 private:
  const double* signs() const { return (chosen_signs_.empty() ? design_.signs : chosen_signs_).data(); }

  void move_to(ConstView u) {
    if (std::ranges::equal(u, point_)) return;
    const std::size_t count = products_.count();
    scores_.resize(padded_count(count));
    std::fill(scores_.data() + count, scores_.data() + scores_.size(), 0);
    slopes_.resize(scores_.size());
    chunk_losses_.resize(products_.chunks());
    products_.multiply(u, scores_.data(), [this](std::size_t chunk, kernels::Range rows) {
      const kernels::LogisticSum sum = kernel_.logistic(&scores_[rows.begin], signs() + rows.begin,
                                                        &slopes_[rows.begin], padded_count(rows.size()));
      chunk_losses_[chunk] = sum.linear + std::log1p(sum.excess);
    });
    loss_ = std::accumulate(chunk_losses_.begin(), chunk_losses_.end(), 0.0) / static_cast<double>(count);
    point_.assign(u.begin(), u.end());
    gradient_.clear();
  }

  const Design& design_;
  DesignProducts products_;
  const kernels::Kernel& kernel_;
  Vector chosen_signs_;
  Vector point_;  // empty if nothing is known
  double loss_ = 0;
  Vector scores_;
  Vector slopes_;
  Vector chunk_losses_;
  Vector gradient_;  // empty until it is asked for
  Vector bends_;
};

class LogisticLoss final : public SampledObjective {
 public:
  LogisticLoss(Regression regression, int threads, const kernels::Kernel& kernel)
      : regression_(std::move(regression)),
        threads_(threads),
        kernel_(kernel),
        fit_(*regression_.training, threads, kernel) {
    if (regression_.test) test_fit_ = std::make_unique<Fit>(*regression_.test, threads, kernel);
  }

  std::size_t dimension() const override { return regression_.training->dimension(); }
  double value(ConstView u) const override { return fit_.loss(u); }
  void gradient(ConstView u, View out) const override { fit_.gradient(u, out); }
  void hessian_vector(ConstView u, ConstView w, View out) const override { fit_.hessian_vector(u, w, out); }

  Metrics metrics(ConstView u) const override {
    Metrics found = {{"accuracy", fit_.accuracy(u)}};
    if (test_fit_)
      found.insert({{"test_loss", test_fit_->loss(u)}, {"test_accuracy", test_fit_->accuracy(u)}});
    return found;
  }

  std::int64_t minibatches() const override {
    if (regression_.batch == 0) return 0;
    return static_cast<std::int64_t>(kernels::parts_needed(regression_.training->count(), regression_.batch));
  }
  std::unique_ptr<SampledObjective> sampled(std::optional<std::uint64_t> shuffle_seed) const override {
    if (minibatches() <= 1) return nullptr;
    auto sample = std::make_unique<LogisticLoss>(regression_, threads_, kernel_);
    sample->order_ =
        std::make_unique<Minibatches>(regression_.training->count(), regression_.batch, shuffle_seed);
    sample->select(0);
    return sample;
  }
  void select(std::int64_t step) override { fit_.choose(order_->at(step)); }

 private:
  Regression regression_;
  int threads_;
  const kernels::Kernel& kernel_;
  mutable Fit fit_;
  std::unique_ptr<Fit> test_fit_;
  std::unique_ptr<Minibatches> order_;  // only in what `sampled` returns
};

}  // namespace

std::unique_ptr<Objective> make_logistic_loss(Regression regression, int threads,
                                              const kernels::Kernel& kernel) {
  return std::make_unique<LogisticLoss>(std::move(regression), threads, kernel);
}

}  // namespace momenta::problems

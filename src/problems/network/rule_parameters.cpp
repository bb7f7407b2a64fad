#include "problems/network/rule_parameters.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <span>

#include "core/random.hpp"

namespace momenta::problems {
namespace {

using formulas::Stage;

/// The most parameters in a block of a sweep. Its gradient is copied to the stack.
constexpr std::size_t largest_swept_block = 4096;

std::string state_key(std::size_t k) { return "state" + std::to_string(k); }

}  // namespace

template <class Real>
RuleParameters<Real>::RuleParameters(const Layout& layout, const Weights& start,
                                     const TrainerOptions& options, UnitShares shares)
    : layout_(layout),
      threads_(options.threads),
      l2_(options.l2),
      noise_(options.noise),
      seed_(options.seed),
      stepper_(*options.rule),
      u_(layout, threads_),
      first_slot_{0} {
  u_.set(start);
  if (stepper_.looks_ahead()) at_.emplace(layout, threads_);
  states_.reserve(stepper_.states());
  for (std::size_t k = 0; k < stepper_.states(); ++k) states_.emplace_back(layout, threads_);
  for (std::size_t layer = 0; layer < layout.size(); ++layer) {
    const LayerLayout& shape = layout[layer];
    first_slot_.push_back(first_slot_.back() + shape.panels.count() * shape.rows());
    for (std::size_t panel = 0; panel < shape.panels.count(); ++panel) {
      const std::size_t rows = largest_swept_block / shape.panels[panel].size();
      for (std::size_t row = 0; row < shape.rows(); row += rows)
        blocks_.push_back({layer, panel, {row, std::min(row + rows, shape.rows())}});
    }
  }
  std::size_t most_sums = 0;
  for (const Stage stage : {Stage::start, Stage::look_ahead, Stage::update}) {
    for (std::size_t pass = 0; pass < stepper_.passes(stage); ++pass)
      most_sums = std::max(most_sums, stepper_.sums(stage, pass));
  }
  totals_.resize(most_sums + 1);
  slots_.resize(first_slot_.back() * totals_.size());

  run_stage(Stage::start, 0, options.first_rate);
  shares_ = shares;
  std::erase_if(blocks_, [&](const ParameterBlock& block) {
    const kernels::Range own = shares.of(layout[block.layer].panels);
    return block.panel < own.begin || block.panel >= own.end;
  });
  if (options.steady == nullptr) return;
  std::ranges::copy(options.steady->counters, stepper_.counters().begin());
  for (std::size_t k = 0; k < states_.size(); ++k) {
    const double* values = &options.steady->states[k * options.steady->states.size() / states_.size()];
    for_each_flat(layout, [&](std::size_t flat, std::size_t place) {
      states_[k][place] = static_cast<Real>(values[flat]);
    });
  }
}

template <class Real>
double RuleParameters<Real>::add_penalty(const Real* at, Real* gradient, std::size_t count) const {
  const auto l2 = static_cast<Real>(l2_);
  for (std::size_t i = 0; i < count; ++i) gradient[i] += l2 * at[i];
  std::array<double, 8> squares{};  // several, so that no addition waits for the one before
  for (std::size_t i = 0; i < count; ++i) squares[i % squares.size()] += static_cast<double>(at[i]) * at[i];
  return std::accumulate(squares.begin(), squares.end(), 0.0);
}

template <class Real>
void RuleParameters<Real>::take(const ParameterBlock& block, Real* gradient) {
  const LayerLayout& layer = layout_[block.layer];
  const kernels::Range columns = layer.panels[block.panel];
  const std::size_t units = layer.panels.units(block.panel).size();
  double* sums =
      slots_.data() + (first_slot_[block.layer] + block.panel * layer.rows() + block.rows.begin) * sums_;
  if (gradient != nullptr && noise_ > 0) {
    const StepNoise draw(seed_, n_);
    for (std::size_t row = 0; row < block.rows.size(); ++row) {
      for (std::size_t j = 0; j < units; ++j)
        gradient[row * columns.size() + j] +=
            static_cast<Real>(noise_ * draw(layer.flat(block.rows.begin + row, columns.begin + j)));
    }
  }
  // The padding must stay out of a rule's sums, so then a panel that has some is taken row by row.
  const std::size_t padding = columns.size() - units;
  const std::size_t rows_at_once = padding > 0 && stepper_.sums(stage_, pass_) > 0 ? 1 : block.rows.size();
  for (std::size_t row = 0; row < block.rows.size(); row += rows_at_once) {
    const std::size_t place = layer.at(block.rows.begin + row, block.panel);
    Real* g = gradient == nullptr ? nullptr : gradient + row * columns.size();
    formulas::Block<Real> part{rows_at_once * columns.size() - padding, &u_[place],
                               at_ ? &(*at_)[place] : nullptr, g};
    for (std::size_t k = 0; k < states_.size(); ++k) part.states[k] = &states_[k][place];
    if (g != nullptr && l2_ > 0) sums[sums_ - 1] += add_penalty(ahead() + place, g, part.count);
    stepper_.run(stage_, pass_, part, {sums, stepper_.sums(stage_, pass_)});
  }
  // The rule may have changed the padding, and the passes need that of the weights to be zero. That of the
  // states reaches no result.
  for (std::size_t row = block.rows.begin; padding > 0 && row < block.rows.end; ++row) {
    const std::size_t place = layer.at(row, block.panel) + units;
    std::fill_n(&u_[place], padding, Real(0));
    if (at_) std::fill_n(&(*at_)[place], padding, Real(0));
  }
}

template <class Real>
void RuleParameters<Real>::begin_pass(Stage stage, std::size_t pass) {
  stage_ = stage;
  pass_ = pass;
  sums_ = stepper_.sums(stage, pass) + (l2_ > 0 ? 1 : 0);
  std::fill_n(slots_.begin(), first_slot_.back() * sums_, 0.0);
}

template <class Real>
void RuleParameters<Real>::end_pass() {
  for (std::size_t k = 0; k < sums_; ++k) {
    double total = 0;
    for (std::size_t slot = 0; slot < first_slot_.back(); ++slot) total += slots_[slot * sums_ + k];
    totals_[k] = total;
  }
  shares_.sum(View(totals_).first(sums_));
  stepper_.end(stage_, pass_, totals_);
}

template <class Real>
void RuleParameters<Real>::sweep(const Real* gradient) {
  kernels::in_parallel(threads_, [&](kernels::Worker worker) {
    std::array<Real, largest_swept_block> copy;
    const kernels::Range mine = worker.share(blocks_.size());
    for (const ParameterBlock& block : std::span(blocks_).subspan(mine.begin, mine.size())) {
      const LayerLayout& layer = layout_[block.layer];
      if (gradient != nullptr) {
        std::copy_n(gradient + layer.at(block.rows.begin, block.panel),
                    block.rows.size() * layer.panels[block.panel].size(), copy.data());
      }
      take(block, gradient == nullptr ? nullptr : copy.data());
    }
  });
}

template <class Real>
void RuleParameters<Real>::run_stage(Stage stage, double n, double h) {
  stepper_.begin(stage, n, h);
  for (std::size_t pass = 0; pass < stepper_.passes(stage); ++pass) {
    begin_pass(stage, pass);
    sweep(nullptr);
    end_pass();
  }
}

template <class Real>
void RuleParameters<Real>::begin_step(const methods::Update& update, std::int64_t n) {
  n_ = n;
  if (at_) run_stage(Stage::look_ahead, update.count(n), update.rate(n));
  stepper_.begin(Stage::update, update.count(n), update.rate(n));
  begin_pass(Stage::update, 0);
}

template <class Real>
GradientUse<Real> RuleParameters<Real>::use() {
  GradientUse<Real> use{.user = this, .fetched = {u_.data()}};
  for (std::size_t k = 0; k < states_.size() && k + 1 < use.fetched.size(); ++k)
    use.fetched[k + 1] = states_[k].data();
  return use;
}

template <class Real>
void RuleParameters<Real>::apply(const kernels::Routines<Real>& /*routines*/, const Real* gradient) {
  sweep(gradient);
  while (pass_ + 1 < stepper_.passes(Stage::update)) {
    end_pass();
    begin_pass(Stage::update, pass_ + 1);
    sweep(gradient);
  }
}

template <class Real>
double RuleParameters<Real>::end_step() {
  end_pass();
  return l2_ > 0 ? l2_ / 2 * totals_[sums_ - 1] : 0;
}

template <class Real>
void RuleParameters<Real>::gather() {
  shares_.gather(layout_, u_.data());
  for (const PanelArray<Real>& state : states_) shares_.gather(layout_, state.data());
}

template <class Real>
PanelArray<Real> RuleParameters<Real>::iterate() const {
  PanelArray<Real> copy(layout_, 1);
  std::copy_n(u_.data(), padded_size(layout_), copy.data());
  return copy;
}

template <class Real>
SavedState RuleParameters<Real>::save() const {
  SavedState state;
  state.put("u", u_.saved());
  for (std::size_t k = 0; k < states_.size(); ++k) state.put(state_key(k), states_[k].saved());
  state.put("counters", Vector(stepper_.counters().begin(), stepper_.counters().end()));
  return state;
}

template <class Real>
void RuleParameters<Real>::restore(const SavedState& state) {
  u_.restore(state, "u");
  for (std::size_t k = 0; k < states_.size(); ++k) states_[k].restore(state, state_key(k));
  std::ranges::copy(state.get<double>("counters", stepper_.counters().size()), stepper_.counters().begin());
}

template class RuleParameters<float>;
template class RuleParameters<double>;

}  // namespace momenta::problems

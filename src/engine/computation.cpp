#include "engine/computation.hpp"

#include <limits>

#include "core/subnormals.hpp"
#include "engine/observers/observers.hpp"
#include "models/conditions.hpp"
#include "store/weights_file.hpp"
#include "study/plan/identity.hpp"

namespace momenta::engine {
namespace {

problems::Context context_of(const study::Run& run, const Resources& resources) {
  const problems::Context seeds = run.context();
  return {seeds.seed, seeds.shuffle_seed, resources.threads, resources.kernel, resources.team};
}

}  // namespace

std::unique_ptr<problems::Descent> begin_descent(const study::Run& run, const problems::Context& context) {
  const problems::Problem& problem = *run.problem;
  if (!problem.failure.empty()) throw problems::ObjectiveFailure(problem.failure);
  Vector first_move;
  if (run.update.begin == methods::Begin::manifold)
    first_move = models::manifold_momentum(
        models::subject_of(run.update, problem.objective(context), problem.start(context)));
  return problem.begin(run.update, context, std::move(first_move));
}

Computation::Computation(const study::Run& run, const Resources& resources, std::function<bool()> must_stop)
    : run_(run),
      folder_(resources.folder),
      mean_loss_(run.problem->offers.mean_loss),
      flushes_(!run.problem->offers.keeps_float_mode),
      interruptibly_{resources.team, std::move(must_stop)},
      divergence_(run, context_of(run, resources)),
      descent_(begin_descent(run, context_of(run, resources))),
      observers_(make_observers(run, *descent_, context_of(run, resources))),
      now_{*descent_, interruptibly_} {
  const FlushedSubnormals flushed(flushes_);
  if (!mean_loss_) set_initial_loss(now_.loss = descent_->full_loss());
  has_diverged_ = !std::isfinite(now_.loss);
  for (const auto& observer : observers_) observer->arrive(now_);
  schedule();
}

void Computation::set_initial_loss(double loss) {
  initial_loss_ = loss;
  divergence_.begin(loss);
}

void Computation::schedule() {
  due_.clear();
  for (const auto& observer : observers_) due_.push_back(observer->due_from(now_.step));
  first_due_ = std::ranges::min(due_);
}

bool Computation::depart() {
  first_due_ = std::numeric_limits<std::int64_t>::max();
  for (std::size_t k = 0; k < due_.size(); ++k) {
    if (due_[k] == now_.step) {
      if (!observers_[k]->depart(now_)) return false;
      due_[k] = observers_[k]->due_from(now_.step + 1);
    }
    first_due_ = std::min(first_due_, due_[k]);
  }
  return true;
}

void Computation::advance(std::int64_t last_step) {
  const FlushedSubnormals flushed(flushes_);
  while (now_.step < last_step && !is_cut_short_ && !has_diverged()) {
    if (now_.step == first_due_ && !depart()) {
      is_cut_short_ = true;
      return;
    }
    now_.loss = descent_->advance(now_.step++);
    if (mean_loss_ && now_.step == 1) set_initial_loss(now_.loss);
    has_diverged_ = divergence_.is_met(now_.loss, *descent_);
    if (now_.step < first_due_) continue;
    for (std::size_t k = 0; k < due_.size(); ++k) {
      if (due_[k] == now_.step) observers_[k]->arrive(now_);
    }
  }
}

void Computation::conclude() {
  const FlushedSubnormals flushed(flushes_);
  if (has_diverged_) return;
  interruptibly_([&] {
    // A bounded Φ, or a ReLU, can hide an iterate that is no longer finite.
    now_.loss = is_finite(descent_->position()) ? descent_->full_loss() : NAN;
    if (mean_loss_ && now_.step == 0) set_initial_loss(now_.loss);
    has_diverged_ = divergence_.is_met(now_.loss, *descent_);
    if (has_diverged_) return;
    for (const auto& observer : observers_) observer->conclude(now_);
  });
}

results::Record Computation::record() {
  const FlushedSubnormals flushed(flushes_);
  results::Record record{descent_->results(now_.loss)};
  record.fields.insert({{"initial_loss", initial_loss_}, {"final_loss", now_.loss}});
  for (const auto& observer : observers_) observer->report(now_, record);
  return record;
}

void Computation::write_snapshot() const {
  store::write_weights(folder_.snapshot(study::trajectory_key(run_), now_.step), descent_->weights());
}

void Computation::write_final_files() const {
  if (has_diverged() || !run_.writes_weights()) return;
  if (!run_.problem->offers.keeps_weights)
    return store::write_last_iterate(folder_.weights(run_.id), descent_->position());
  store::write_weights(folder_.weights(run_.id), descent_->weights());
  if (const std::optional<store::Samples> samples = descent_->samples())
    store::write_samples(folder_.sample_parts() / (run_.id + ".h5"), {{run_.id, *samples}});
}

SavedState Computation::save() const {
  SavedState state;
  state.put_number("step", static_cast<double>(now_.step));
  if (mean_loss_) state.put_number("initial_loss", initial_loss_);
  divergence_.save(state);
  state.nest(run_.problem->state_name, descent_->save());
  for (const auto& observer : observers_) observer->save(state);
  return state;
}

void Computation::restore(SavedState state) {
  const FlushedSubnormals flushed(flushes_);
  now_.step = static_cast<std::int64_t>(state.number("step"));
  divergence_.restore(state);
  descent_->restore(state.take(run_.problem->state_name));
  for (const auto& observer : observers_) observer->restore(state);
  schedule();
  descent_->select(std::max<std::int64_t>(now_.step - 1, 0));
  if (mean_loss_) {
    set_initial_loss(now_.loss = state.number("initial_loss"));
  } else {
    now_.loss = descent_->objective()->value(descent_->position());
  }
}

}  // namespace momenta::engine

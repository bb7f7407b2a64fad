// A training run of the autoencoder, with the models and diagnostics that follow it.
#include "engine/comparisons.hpp"
#include "engine/computation.hpp"
#include "engine/diagnostics.hpp"
#include "problems/network/objective.hpp"
#include "problems/network/plain.hpp"
#include "store/samples.hpp"
#include "store/weights_file.hpp"

namespace momenta::engine {
namespace {

constexpr std::size_t sample_images = 10;

problems::TrainerOptions trainer_options(const study::Run& run, const Resources& resources) {
  return {resources.threads, run.shuffle_seed(), resources.team, resources.kernel};
}

std::unique_ptr<problems::Trainer> first_trainer(const study::Run& run, const Resources& resources) {
  const study::NetworkProblem& network = *run.problem->network;
  const std::uint64_t seed = run.parameters.has("seed") ? run.parameters.integer("seed") : 0;
  return problems::make_trainer(network.spec, network.data, network.starting_weights(seed),
                                trainer_options(run, resources));
}

class NetworkComputation final : public Computation {
 public:
  NetworkComputation(const study::Run& run, const Resources& resources)
      : run_(run),
        network_(*run.problem->network),
        folder_(resources.folder),
        trainer_(first_trainer(run, resources)),
        recorder_(run.settings.records, network_.spec.steps_per_epoch()) {
    if (run.model_count() == 0 && run.settings.diagnose_every == 0) return;
    sample_ = problems::make_network_objective(network_.spec, network_.data, trainer_options(run, resources));
    for (const study::Target& target : run.targets) {
      if (target.partner) continue;  // those are compared by their snapshots
      const models::Subject subject{sample_, run.scheme, position(), false, run.settings.substeps};
      models_.add(target.request->label, target.model->compare(subject, target.request->options));
    }
    follow();
  }

  std::int64_t step() const override { return step_; }
  bool has_diverged() const override { return is_divergent(loss_, initial_loss_); }

  void advance(std::int64_t last_step) override {
    while (step_ < last_step && !has_diverged()) {
      if (sample_) sample_->select(step_);
      if (run_.settings.diagnose_every > 0 && step_ % run_.settings.diagnose_every == 0) diagnose();
      loss_ = trainer_->advance(step_, run_.step(step_), run_.step(step_ + 1));
      if (step_ == 0) {
        initial_loss_ = loss_;
        recorder_.add_to_mean(loss_);
        end_row();
      }
      recorder_.add_to_mean(loss_);
      ++step_;
      follow();
      if (recorder_.is_due(step_)) end_row();
    }
  }

  bool conclude(const std::function<bool()>& go_on) override {
    if (has_diverged()) return true;
    const std::optional<double> loss = trainer_->full_loss(go_on);
    if (!loss) return false;
    loss_ = *loss;
    if (run_.settings.diagnose_every > 0) diagnose();
    reconstructions_ = trainer_->reconstruct(std::min(sample_images, network_.spec.images));
    return true;
  }

  results::Record record() override {
    const auto pixels = static_cast<double>(network_.data.description.features());
    results::Record record{
        {{"initial_loss", initial_loss_}, {"final_loss", loss_}, {"final_error", pixels * loss_}}};
    models_.put_figures(record.fields);
    if (run_.settings.history) {
      if (!recorder_.is_due(step_)) models_.put_readings(recorder_, false);
      record.history = recorder_.finish(step_, run_.scheme.time_step());
      record.fields["record_every"] = recorder_.cadence();
    }
    diagnostics_.put_into(record, run_);
    return record;
  }

  void write_snapshot() const override {
    store::write_weights(folder_.snapshot(study::trajectory_key(run_), step_), trainer_->weights());
  }

  void write_final_files() const override {
    if (has_diverged()) return;
    store::write_weights(folder_.weights(run_.id), trainer_->weights());
    const data::Dataset& data = network_.data;
    store::Samples samples{data.description.height, data.description.width};
    for (std::size_t place = 0; place < reconstructions_.size(); ++place) {
      const double output = data.as_stored(reconstructions_[place], place % data.description.features());
      samples.inputs.push_back(static_cast<float>(data.stored_value(place)));
      samples.reconstructions.push_back(static_cast<float>(output));
    }
    store::write_samples(folder_.sample_parts() / (run_.id + ".h5"), {{run_.id, samples}});
  }

  SavedState save() const override {
    SavedState state;
    state.put_number("step", static_cast<double>(step_));
    state.put_number("initial_loss", initial_loss_);
    state.nest("network", trainer_->save());
    state.nest("history", recorder_.save());
    state.nest("diagnostics", diagnostics_.save());
    models_.save_into(state);
    return state;
  }

  void restore(SavedState state) override {
    step_ = static_cast<std::int64_t>(state.number("step"));
    loss_ = initial_loss_ = state.number("initial_loss");
    trainer_->restore(state.take("network"));
    recorder_.restore(state.take("history"));
    diagnostics_.restore(state.take("diagnostics"));
    models_.restore_from(state);
  }

 private:
  Vector position() const { return problems::flatten(trainer_->weights()); }

  /// Takes the models to this step, on the minibatch that led to it. A flow has no use for the velocity.
  void follow() {
    if (!models_.empty()) models_.observe(step_, position(), {});
  }

  void diagnose() {
    sample_->select(step_);
    Vector velocity = problems::flatten(trainer_->momentum());
    for (double& v : velocity) v *= methods::velocity_scale(run_.scheme);
    diagnostics_.measure(step_, {sample_, run_.scheme, position()}, velocity);
  }

  void end_row() {
    models_.put_readings(recorder_, false);
    recorder_.end_row(step_);
  }

  const study::Run& run_;
  const study::NetworkProblem& network_;
  results::Folder folder_;
  std::unique_ptr<problems::Trainer> trainer_;
  Recorder recorder_;
  std::shared_ptr<SampledObjective> sample_;  // for the next two, if either is in use
  Comparisons models_;
  Diagnostics diagnostics_;
  std::vector<float> reconstructions_;
  std::int64_t step_ = 0;
  double initial_loss_ = 0;
  double loss_ = 0;  // of the latest minibatch; once concluded, of all the data
};

}  // namespace

std::unique_ptr<Computation> start_network(const study::Run& run, const Resources& resources) {
  return std::make_unique<NetworkComputation>(run, resources);
}

}  // namespace momenta::engine

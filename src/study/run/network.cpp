// A training run of the autoencoder.
#include "problems/network/trainer.hpp"
#include "store/samples.hpp"
#include "store/weights_file.hpp"
#include "study/run/computation.hpp"
#include "study/run/recorder.hpp"

namespace momenta::study {
namespace {

constexpr std::size_t sample_images = 10;

std::unique_ptr<problems::Trainer> first_trainer(const Run& run, const Resources& resources) {
  const NetworkProblem& network = *run.problem->network;
  problems::TrainerOptions options{
      .threads = resources.threads, .shuffle_seed = run.shuffle_seed(), .kernel = resources.kernel};
  if (resources.team != nullptr && resources.team->size() > 1) options.team = resources.team;
  const std::uint64_t seed = run.parameters.has("seed") ? run.parameters.integer("seed") : 0;
  return problems::make_trainer(network.spec, network.data, network.starting_weights(seed), options);
}

class NetworkComputation final : public Computation {
 public:
  NetworkComputation(const Run& run, const Resources& resources)
      : run_(run),
        network_(*run.problem->network),
        folder_(resources.folder),
        trainer_(first_trainer(run, resources)),
        recorder_(run.settings.records, network_.spec.steps_per_epoch()) {}

  std::int64_t step() const override { return step_; }
  bool has_diverged() const override { return is_divergent(loss_, initial_loss_); }

  void advance(std::int64_t last_step) override {
    while (step_ < last_step && !has_diverged()) {
      loss_ = trainer_->advance(step_, run_.step(step_), run_.step(step_ + 1));
      if (step_ == 0) {
        initial_loss_ = loss_;
        recorder_.add_to_mean(loss_);
        recorder_.end_row(0);
      }
      recorder_.add_to_mean(loss_);
      if (recorder_.is_due(++step_)) recorder_.end_row(step_);
    }
  }

  bool conclude(const std::function<bool()>& go_on) override {
    if (has_diverged()) return true;
    const std::optional<double> loss = trainer_->full_loss(go_on);
    if (!loss) return false;
    loss_ = *loss;
    reconstructions_ = trainer_->reconstruct(std::min(sample_images, network_.spec.images));
    return true;
  }

  Record record() override {
    const auto pixels = static_cast<double>(network_.data.description.features());
    Record record{{{"initial_loss", initial_loss_}, {"final_loss", loss_}, {"final_error", pixels * loss_}}};
    if (run_.settings.history) {
      record.history = recorder_.finish(step_, run_.scheme.time_step());
      record.fields["record_every"] = recorder_.cadence();
    }
    return record;
  }

  void write_snapshot() const override {
    store::write_weights(folder_.snapshot(trajectory_key(run_), step_), trainer_->weights());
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
    return state;
  }

  void restore(SavedState state) override {
    step_ = static_cast<std::int64_t>(state.number("step"));
    loss_ = initial_loss_ = state.number("initial_loss");
    trainer_->restore(state.take("network"));
    recorder_.restore(state.take("history"));
  }

 private:
  const Run& run_;
  const NetworkProblem& network_;
  Folder folder_;
  std::unique_ptr<problems::Trainer> trainer_;
  Recorder recorder_;
  std::vector<float> reconstructions_;
  std::int64_t step_ = 0;
  double initial_loss_ = 0;
  double loss_ = 0;  // of the latest minibatch; once concluded, of all the data
};

}  // namespace

std::unique_ptr<Computation> start_network(const Run& run, const Resources& resources) {
  return std::make_unique<NetworkComputation>(run, resources);
}

}  // namespace momenta::study

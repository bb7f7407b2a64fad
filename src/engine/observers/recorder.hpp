#pragma once

#include <cstdint>
#include <string>

#include "core/objective.hpp"
#include "core/saved_state.hpp"
#include "store/history.hpp"

namespace momenta::engine {

/// Keeps a run's history in bounded memory. It records every step at first, and each time that it has more
/// than `most_intervals` it multiplies its cadence and drops the rows between. The length of the run plays no
/// part, so a run that is continued records what an unbroken one does.
class Recorder {
 public:
  /// The cadence grows through the divisors of `period`, the steps of an epoch, and then doubles.
  explicit Recorder(std::int64_t most_intervals, std::int64_t period = 1)
      : most_intervals_(most_intervals), period_(period) {}

  std::int64_t cadence() const { return cadence_; }
  bool is_due(std::int64_t step) const { return step % cadence_ == 0; }

  /// Counts the loss of the step that led to `step` into the mean that the next row holds as "loss". That of
  /// the first step is also the loss of row 0.
  void add_to_mean(double loss, std::int64_t step) {
    if (step == 1) sums_.at(0) = loss;
    pending_sum_ += loss;
  }
  /// Adds to the row being made. Every row must get the same series.
  void put(const std::string& series, ConstView values, bool is_vector = false);
  /// Ends a row that was due.
  void end_row(std::int64_t step);

  /// The history, with the row being made as its last if `last_step` was not due, and with "time".
  store::History finish(std::int64_t last_step, double time_step) const;

  SavedState save() const;
  void restore(const SavedState& state);

 private:
  void thin();

  std::int64_t most_intervals_;
  std::int64_t period_;
  std::int64_t cadence_ = 1;
  store::History rows_;
  Vector sums_;  // for each row, of what add_to_mean was given since the row before
  double pending_sum_ = 0;
};

}  // namespace momenta::engine

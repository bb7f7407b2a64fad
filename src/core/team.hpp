#pragma once

#include <span>

namespace momenta {

/// The ranks that share the minibatches of one run. Every member makes the same calls in the same order,
/// from the thread that started the run.
class Team {
 public:
  virtual ~Team() = default;

  virtual int size() const = 0;
  virtual int rank() const = 0;

  /// Collective. Starts replacing `values` by their sum over the members, added in the order of rank, so
  /// that all get the same bits. They must be left alone until `finish_sums` returns.
  virtual void begin_sum(std::span<float> values) = 0;
  virtual void begin_sum(std::span<double> values) = 0;
  /// Moves the sums in flight along, without waiting.
  virtual void progress() = 0;
  /// Collective. Waits for every sum begun.
  virtual void finish_sums() = 0;
};

}  // namespace momenta

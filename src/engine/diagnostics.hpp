#pragma once

#include <map>
#include <string>

#include "core/saved_state.hpp"
#include "results/part_writer.hpp"
#include "study/plan/run.hpp"

namespace momenta::engine {

/// What exact Hessian-vector products tell of a training run, at some of its steps.
class Diagnostics {
 public:
  /// Measures with vₙ, for a subject that starts at uₙ and whose objective is on minibatch n.
  void measure(std::int64_t n, const models::Subject& subject, ConstView v);

  /// Adds its figures to the record, and its series if that has a history.
  void put_into(results::Record& record, const study::Run& run) const;

  SavedState save() const;
  void restore(const SavedState& state);

 private:
  std::map<std::string, Vector> series_;
};

}  // namespace momenta::engine

#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "core/comparison.hpp"
#include "engine/recorder.hpp"
#include "study/plan/run.hpp"

namespace momenta::engine {

/// The comparisons that keep in step with one run, by their labels.
class Comparisons {
 public:
  void add(const std::string& label, std::unique_ptr<Comparison> comparison) {
    all_[label] = std::move(comparison);
  }
  bool empty() const { return all_.empty(); }

  void observe(std::int64_t n, ConstView u, ConstView v);
  /// Adds the latest readings to the row being made.
  void put_readings(Recorder& recorder, bool with_vectors) const;
  void put_figures(Fields& fields) const;

  void save_into(SavedState& state) const;
  void restore_from(SavedState& state);

 private:
  std::map<std::string, std::unique_ptr<Comparison>> all_;
};

/// A warning for each model whose solution cannot be trusted, going by the figures of a finished run.
std::vector<std::string> model_warnings(const study::Run& run, const Fields& figures);

}  // namespace momenta::engine

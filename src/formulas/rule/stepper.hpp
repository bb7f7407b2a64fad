// Takes the steps of a rule, on arrays that somebody else owns.
#pragma once

#include <algorithm>
#include <array>

#include "formulas/pipeline.hpp"
#include "formulas/rule/rule.hpp"

namespace momenta::formulas {

/// Some neighbouring components. Each pointer is to the first of them, and may be null in a stage without it.
template <class T>
struct Block {
  std::size_t count = 0;
  T* u = nullptr;
  T* at = nullptr;
  const T* g = nullptr;
  std::array<T*, max_states> states{};  ///< in the order of BoundRule::states
};

enum class Stage {
  start,       ///< u → the states, once before step 0
  look_ahead,  ///< u and the states → at
  update       ///< u, g and the states → u and the states
};

/// One run's use of a rule. Each stage goes like this:
///
///     begin(stage, n, hₙ)
///     for each pass below passes(stage):
///       for each block, on any thread:  run(stage, pass, block, its own zeroed sums)
///       end(stage, pass, the blocks' sums, added in a fixed order)
///
/// Only the last pass of a stage writes to arrays. Its results do not depend on how the blocks are cut.
class Stepper {
 public:
  explicit Stepper(const BoundRule& rule);

  std::size_t states() const { return states_; }
  /// If not, the gradient is taken at u and Stage::look_ahead can be left out.
  bool looks_ahead() const { return looks_ahead_; }
  /// 1, unless a vector depends on a dot or norm. With more than one pass of the update, g must be kept.
  std::size_t passes(Stage stage) const { return of(stage).passes(); }
  std::size_t sums(Stage stage, std::size_t pass) const { return of(stage).sums(pass); }

  /// n may be n_infinite, and h may be 0.
  void begin(Stage stage, double n, double h) { of(stage).begin(numbers(n, h)); }
  template <class T>
  void run(Stage stage, std::size_t pass, const Block<T>& block, View sums = {}) const {
    of(stage).run(pass, arrays(block).data(), block.count, sums.data());
  }
  void end(Stage stage, std::size_t pass, ConstView totals = {});

  /// A whole stage, on one thread.
  void run_whole(Stage stage, double n, double h, const Block<double>& all) {
    run_whole(stage, n, h, arrays(all).data(), all.count);
  }

  /// In the order of BoundRule::counters. With u and the states, they are all that a checkpoint must hold.
  View counters() { return View(numbers_).subspan(2); }
  ConstView counters() const { return ConstView(numbers_).subspan(2); }

 private:
  friend class RuleIterate;

  template <class T>
  std::array<T*, 3 + max_states> arrays(const Block<T>& block) const {
    std::array<T*, 3 + max_states> all = {block.u, block.at, const_cast<T*>(block.g)};  // g has no store
    std::ranges::copy(block.states, all.begin() + 3);
    return all;
  }
  Pipeline& of(Stage stage) { return stages_[static_cast<std::size_t>(stage)]; }
  const Pipeline& of(Stage stage) const { return stages_[static_cast<std::size_t>(stage)]; }
  const double* numbers(double n, double h) {
    numbers_[0] = std::min(n, last_distinct_step_);
    numbers_[1] = h;
    return numbers_.data();
  }
  void keep_counters(Stage stage) { std::ranges::copy(of(stage).results(), counters().begin()); }
  void run_whole(Stage stage, double n, double h, double* const* all, std::size_t count) {
    of(stage).run_all(numbers(n, h), all, count);
    keep_counters(stage);
  }

  std::array<Pipeline, 3> stages_;
  Vector numbers_;  ///< n, h and the counters
  std::size_t states_;
  bool looks_ahead_;
  double last_distinct_step_;  ///< later ones have its coefficients, which then need no computing
};

/// A rule's run on one vector of doubles. It owns its arrays.
class RuleIterate {
 public:
  /// The states take their starting values, which may use h.
  RuleIterate(const BoundRule& rule, ConstView start, double h);
  RuleIterate(const RuleIterate&) = delete;
  RuleIterate& operator=(const RuleIterate&) = delete;

  /// Step n, with the learning rate h.
  void advance(const Objective& objective, double n, double h);

  View position() { return {arrays_[0], dimension_}; }
  ConstView position() const { return {arrays_[0], dimension_}; }
  /// One state after another.
  View states() { return View(memory_).subspan(3 * dimension_); }
  ConstView states() const { return ConstView(memory_).subspan(3 * dimension_); }
  View counters() { return stepper_.counters(); }
  ConstView counters() const { return stepper_.counters(); }

 private:
  Stepper stepper_;
  std::size_t dimension_;
  Vector memory_;  ///< u, at, g and the states
  std::array<double*, 3 + max_states> arrays_{};
};

}  // namespace momenta::formulas

#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "core/fields.hpp"
#include "core/objective.hpp"
#include "core/saved_state.hpp"

namespace momenta {

/// One quantity at the latest step, to be stored as a row of /runs/<id>/compare/<label>/<name>.
struct Reading {
  std::string_view name;
  ConstView values;
  bool is_vector = false;  ///< a vector is stored as steps × components, and only for small problems
};

/// Follows a run step by step and measures it against something else, in constant memory.
/// It is never told the length of the run, so a run that is continued gives the bits of an unbroken one.
class Comparison {
 public:
  virtual ~Comparison() = default;

  /// Called for n = 0, 1, 2, … with uₙ and vₙ: (uₙ − uₙ₋₁)/h, or the split step's own velocity.
  virtual void observe(std::int64_t n, ConstView u, ConstView v) = 0;
  /// The same names at every step, "error" among them. The views last until the next `observe`.
  virtual std::vector<Reading> readings() const = 0;
  /// So far, with "sup_error" among its entries. Each entry becomes the index column <name>.<label>.
  virtual Fields outcome() const = 0;

  virtual SavedState save() const = 0;
  virtual void restore(SavedState state) = 0;
};

}  // namespace momenta

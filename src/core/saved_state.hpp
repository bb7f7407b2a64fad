#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "core/error.hpp"

namespace momenta {

/// Named arrays from which an object can go on, bit for bit. Each object fills its own; a checkpoint is
/// their union. Reading a name that is absent, or of another type or size, throws InputError.
class SavedState {
 public:
  using Array = std::variant<std::vector<double>, std::vector<float>>;

  void put(const std::string& name, Array values) { arrays_[name] = std::move(values); }
  void put_number(const std::string& name, double value) { put(name, std::vector<double>{value}); }
  /// Takes over the arrays of `part` as "prefix/name".
  void nest(const std::string& prefix, SavedState part);

  template <class Real>
  const std::vector<Real>& get(const std::string& name, std::optional<std::size_t> size = {}) const {
    const auto found = arrays_.find(name);
    const auto* values = found == arrays_.end() ? nullptr : std::get_if<std::vector<Real>>(&found->second);
    if (values == nullptr || (size && values->size() != *size)) {
      throw InputError("the saved state has no array \"" + name + "\" of the expected type and size");
    }
    return *values;
  }
  double number(const std::string& name) const { return get<double>(name, 1).front(); }
  /// Removes and returns what `nest` put under `prefix`.
  SavedState take(const std::string& prefix);

  const std::map<std::string, Array>& arrays() const { return arrays_; }

 private:
  std::map<std::string, Array> arrays_;
};

}  // namespace momenta

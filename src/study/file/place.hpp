#pragma once

#include <cstddef>
#include <string>

#include "core/error.hpp"

namespace momenta::study {

/// Where a value was written.
struct Place {
  std::string source;    ///< the file, or the `--set` argument
  std::size_t line = 0;  ///< from 1; 0 for an argument
  std::size_t column = 0;
  std::size_t last_line = 0;
  std::size_t end_column = 0;  ///< just past the value
  std::string text;            ///< the value, if it is one text

  /// "sweep.toml:12"
  std::string name() const;
  /// `error` led by that name. A bad name also gets the column, and a mistake within a formula its own line
  /// and column.
  InputError blame(const InputError& error) const;
};

}  // namespace momenta::study

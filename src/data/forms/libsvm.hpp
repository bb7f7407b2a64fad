#pragma once

#include <string>

#include "data/forms/stream.hpp"
#include "data/wanted.hpp"

/// The text format of LIBSVM and SVMlight. A row is a label and then its non-zeros, as in "+1 3:0.5 12:1".
namespace momenta::data {

/// Whether the text that `stream` begins with is in that format, and not a table.
bool is_libsvm(Stream& stream, const std::string& part, const Wanted& wanted);

/// Sparse, and not yet identified. `part` may be "from-0" or "from-1". Throws Flaw or Doubt.
Dataset read_libsvm(Stream& stream, const std::string& part, const Wanted& wanted);

}  // namespace momenta::data

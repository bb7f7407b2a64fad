#pragma once

#include <string>

#include "data/forms/stream.hpp"
#include "data/wanted.hpp"

namespace momenta::data {

/// Labels as text: one in each line, all in one line, or a column of a table. `part` may name the column, and
/// the first line of labels as "@2". Throws Flaw or Doubt.
Dataset read_label_text(Stream& stream, const std::string& part, const Wanted& wanted);

}  // namespace momenta::data

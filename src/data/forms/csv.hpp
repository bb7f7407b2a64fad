#pragma once

#include <string>

#include "data/forms/stream.hpp"
#include "data/wanted.hpp"

namespace momenta::data {

/// A table with a row for each image, not yet identified. `part` may list columns, as "2-785", and name the
/// first line of values, as "@2". Throws Flaw or Doubt.
Dataset read_csv(Stream& stream, const std::string& part, const Wanted& wanted);

}  // namespace momenta::data

#pragma once

#include <string>

#include "data/dataset.hpp"
#include "data/forms/stream.hpp"

namespace momenta::data {

/// A table with a row for each image, not yet identified. `columns` is a list such as "2-785", or empty to
/// use all but labels and row numbers. Throws Flaw.
Dataset read_csv(Stream& stream, const std::string& columns);

}  // namespace momenta::data

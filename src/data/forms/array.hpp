#pragma once

#include "data/forms/values.hpp"
#include "data/wanted.hpp"

/// What is wanted of an array of numbers, whatever kind of file holds it. These throw Flaw.
namespace momenta::data {

/// The shape as rows. A list of labels is a column.
Shape shape_as_rows(Shape shape, const Wanted& wanted);

/// Its rows, its rows and a column of labels, or its labels: a number for each row, or one-hot rows.
Dataset finish_array(Values values, const Shape& shape, bool column_major, const Wanted& wanted);

}  // namespace momenta::data

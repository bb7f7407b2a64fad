#pragma once

#include "study/file/study.hpp"
#include "study/file/toml_values.hpp"

namespace momenta::study {

/// Reads the [[published]] tables into `study`, whose kind of problem must be known: a row for each value,
/// with its conditions under the names of the index's columns. Throws InputError.
void read_published(const toml::node& tables, Study& study);

}  // namespace momenta::study

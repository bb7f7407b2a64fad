#pragma once

#include "study/file/study.hpp"
#include "study/file/toml_values.hpp"

namespace momenta::study {

/// Adds each [method.NAME] of the file to `study.methods`, each [model.NAME] to `study.models`, and what is
/// doubtful in them to `study.warnings`. Throws InputError.
void read_definitions(const toml::table& root, Study& study);

}  // namespace momenta::study

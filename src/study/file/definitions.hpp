#pragma once

#include "study/file/study.hpp"
#include "study/file/toml_values.hpp"

/// The study's own methods and models. Both calls throw InputError.
namespace momenta::study {

/// Adds each [method.NAME] to `study.methods`.
void read_own_methods(const toml::node& tables, Study& study);
/// Adds each [model.NAME] to `study.models`. The methods must have been read.
void read_own_models(const toml::node& tables, Study& study);

}  // namespace momenta::study

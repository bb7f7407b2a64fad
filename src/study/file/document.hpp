#pragma once

#include <toml++/toml.h>

#include <string>
#include <vector>

namespace momenta::study {

/// The tables of a study's text, with each KEY=VALUE of `overrides` applied. A value that is not TOML is
/// taken as text. Throws InputError.
toml::table read_document(const std::string& text, const std::string& file,
                          const std::vector<std::string>& overrides);

/// Whether a `--set` argument made the node.
bool is_override(const toml::node& node);

}  // namespace momenta::study

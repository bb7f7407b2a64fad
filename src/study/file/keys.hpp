#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/fields.hpp"
#include "core/settings.hpp"

/// The keys of a study file. Run ids leave out keys at their defaults, so a default must never change.
namespace momenta::study {

inline const std::string network_kind = "autoencoder";
inline const std::string plugin_kind = "plugin";
inline const std::string problem_prefix = "problem.";

std::vector<std::string> problem_kinds();
std::vector<std::string> method_names();

/// Those of [problem] besides `kind`.
const std::vector<Key>& problem_keys(const std::string& kind);
/// Those of [grid] besides problem keys.
const std::vector<Key>& grid_keys();
const std::vector<Key>& run_keys();

const Key* find_key(const std::vector<Key>& keys, const std::string& name);
std::vector<std::string> names_of(const std::vector<Key>& keys);

/// Why a key of [grid] or [run] cannot have this value, with the remedy.
std::optional<std::string> objection(const std::string& key, const Setting& value);

/// The value as the index holds it.
Cell to_cell(const Setting& value);

/// A name as the program spells it: "HB" and "Heavy Ball" give "hb", "Gradient_Flow" gives "gradient-flow".
std::string plain_name(const std::string& typed);

}  // namespace momenta::study

#pragma once

#include <toml++/toml.h>

#include <filesystem>
#include <string>
#include <vector>

#include "core/settings.hpp"

/// From TOML nodes to typed settings. Every failure is an InputError led by the node's place.
namespace momenta::study {

/// "sweep.toml:12", or the `--set` argument that made the node.
std::string place_of(const toml::node& node);
bool is_override(const toml::node& node);
[[noreturn]] void refuse(const toml::node& node, const std::string& message);

/// Refuses the first key of `table` that is not among `known`. `name` is such as "[grid]".
void check_keys(const toml::table& table, const std::string& name, const std::vector<std::string>& known);
const toml::table& as_table(const toml::node& node, const std::string& name);
/// The one table of [name], or each of [[name]].
std::vector<const toml::table*> as_tables(const toml::node& node, const std::string& name);

Setting read_setting(const toml::node& node, const Key& key);
/// A value, a list or a range; never empty.
std::vector<Setting> read_settings(const toml::node& node, const Key& key);

/// Applies KEY=VALUE. A value that is not TOML is taken as text.
void apply_override(toml::table& root, const std::string& assignment);

}  // namespace momenta::study

#pragma once

#include <toml++/toml.h>

#include <filesystem>
#include <string>
#include <vector>

#include "core/settings.hpp"
#include "study/file/place.hpp"

/// From TOML nodes to typed settings. Every failure is an InputError led by the node's place.
namespace momenta::study {

Place place_of(const toml::node& node);
[[noreturn]] void refuse(const toml::node& node, const std::string& message);

[[noreturn]] void refuse_key(const toml::node& node, const std::string& typed, const std::string& name,
                             const std::vector<std::string>& known);
/// Refuses the first key of `table` that is not among `known`. `name` is such as "[grid]".
void check_keys(const toml::table& table, const std::string& name, const std::vector<std::string>& known);
const toml::table& as_table(const toml::node& node, const std::string& name);
/// The one table of [name], or each of [[name]].
std::vector<const toml::table*> as_tables(const toml::node& node, const std::string& name);

Setting read_setting(const toml::node& node, const Key& key);
/// A value, a list or a range; never empty.
std::vector<Setting> read_settings(const toml::node& node, const Key& key);

/// Adds the node's place to what `read` throws.
template <class Read>
auto at_place(const toml::node& node, Read&& read) {
  try {
    return read();
  } catch (const InputError& error) {
    throw place_of(node).blame(error);
  }
}

/// A value as a study file has it.
std::string toml_value(const Setting& value);
/// `{name = node}` as the text of a study file.
std::string toml_text(const std::string& name, const toml::node& node);

}  // namespace momenta::study

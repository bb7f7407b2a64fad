#pragma once

#include <string>
#include <vector>

#include "analysis/results/notation.hpp"
#include "analysis/results/study.hpp"

namespace momenta::analysis {

/// Some runs, and the settings that tell them from the other groups.
struct Group {
  Record key;
  Rows rows;
};

/// One group for each combination of those columns, in the order of display. A cell that is absent is a
/// value of its own, and is left out of the key. The key of an edited method has its `rule` too.
std::vector<Group> group_by(const Study& study, const Rows& rows, const std::vector<std::string>& columns);

/// Whether the parameter sets some of the runs apart from others. A method's key does so only if it varies
/// within one method, since each method may have its own default.
bool varies(const Study& study, const Rows& rows, const std::string& column);

/// Splits the runs until only seeds and the `free` columns vary within a group, so that nothing else is
/// ever averaged over. A run whose method ignores a parameter joins the group of every value of it.
std::vector<Group> experiments(const Study& study, const Rows& rows, const std::vector<std::string>& free);

std::size_t count_levels(const Study& study, const Rows& rows, const std::string& column);
/// The parameters that have one value among the runs.
Record shared_settings(const Study& study, const Rows& rows);
/// The method keys that have one value among `own` runs, and are not among the settings that are `known`.
Record own_settings(const Study& study, const Rows& own, const Record& known);
/// The runs that have a cell in that column.
Rows rows_with(const Study& study, const Rows& rows, const std::string& column);
Rows rows_where(const Study& study, const Rows& rows, const std::string& column, const std::string& text);

/// At most `most` of the items, evenly spaced, with the first and the last among them.
template <class Item>
std::vector<Item> spread(std::vector<Item> items, std::size_t most) {
  if (items.size() <= most) return items;
  std::vector<Item> chosen;
  for (std::size_t i = 0; i < most; ++i) {
    chosen.push_back(std::move(items[most == 1 ? 0 : i * (items.size() - 1) / (most - 1)]));
  }
  return chosen;
}

}  // namespace momenta::analysis

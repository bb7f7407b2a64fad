#include "problems/logistic/patterns.hpp"

#include <algorithm>
#include <string>
#include <unordered_map>

namespace momenta::problems {
namespace {

/// Where each group of columns ends, so that all hold about equally many values.
std::vector<std::size_t> group_ends(const data::SparseRows& rows, std::size_t width, std::size_t groups) {
  std::unordered_map<std::uint32_t, std::size_t> counts;  // there may be far more columns than values
  for (const std::uint32_t column : rows.columns) ++counts[column];
  std::vector<std::pair<std::size_t, std::size_t>> in_order(counts.begin(), counts.end());
  std::ranges::sort(in_order);
  std::vector<std::size_t> ends;
  std::size_t held = 0;
  for (const auto& [column, count] : in_order) {
    held += count;
    while (ends.size() + 1 < groups && held * groups >= (ends.size() + 1) * rows.columns.size())
      ends.push_back(column + 1);
  }
  ends.resize(groups, width);
  return ends;
}

}  // namespace

std::optional<Patterns> find_patterns(const data::SparseRows& rows, std::size_t width) {
  const std::size_t count = rows.starts.size() - 1;
  // A pattern then holds up to four values, on average.
  const std::size_t groups = 4 * kernels::parts_needed(rows.columns.size(), 16 * count);
  if (2 * groups * count >= rows.columns.size()) return std::nullopt;
  const std::size_t most_values = rows.columns.size() / 2 - groups * count;
  const std::vector<std::size_t> ends = group_ends(rows, width, groups);

  Patterns found;
  found.codes.resize(groups / 4);
  std::unordered_map<std::string, std::size_t> known;
  std::string key;
  for (std::size_t row = 0; row < count; ++row) {
    std::size_t first = rows.starts[row];
    for (std::size_t group = 0; group < groups; ++group) {
      const std::size_t size = rows.find(row, ends[group]) - first;
      key.assign(reinterpret_cast<const char*>(rows.columns.data() + first), size * sizeof(std::uint32_t));
      if (!rows.values.empty())
        key.append(reinterpret_cast<const char*>(rows.values.data() + first), size * sizeof(double));
      const auto [entry, is_new] = known.try_emplace(key, found.count());
      if (is_new) {
        for (std::size_t place = first; place < first + size; ++place) {
          found.columns.push_back(rows.columns[place]);
          found.values.push_back(rows.value(place));
        }
        found.starts.push_back(found.columns.size());
        if (found.count() > 1 << 16 || found.columns.size() > most_values) return std::nullopt;
      }
      if (group % 4 == 0) found.codes[group / 4].emplace_back();
      found.codes[group / 4][row][group % 4] = static_cast<std::uint16_t>(entry->second);
      first += size;
    }
  }
  return found;
}

}  // namespace momenta::problems

#include "study/plan/grid.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "core/text.hpp"
#include "study/file/keys.hpp"

namespace momenta::study {
namespace {

bool matters(const std::string& key, const methods::Method& method, const Study& study) {
  if (key == "h" || key == "schedule" || key.starts_with(problem_prefix)) return true;
  if (key == "shuffle_seed") return study.kind->may_shuffle;
  if (key == "seed") return study.kind->may_use_seed || !study.problem_values("noise").empty();
  return find_named(method.keys, key) != nullptr;
}

std::size_t column_of(const Axis& axis, const std::string& key) {
  return std::find(axis.keys.begin(), axis.keys.end(), key) - axis.keys.begin();
}

std::vector<Setting> cells_of(const std::vector<Setting>& row, const std::vector<std::size_t>& columns) {
  std::vector<Setting> cells;
  cells.reserve(columns.size());
  for (const std::size_t column : columns) cells.push_back(row[column]);
  return cells;
}

/// The axis as `method` sees it: its own rows, the keys that matter, and no row twice.
Axis narrowed(const Axis& axis, const methods::Method& method, const Study& study) {
  Axis seen;
  std::vector<std::size_t> columns;
  for (std::size_t column = 0; column < axis.keys.size(); ++column) {
    if (!matters(axis.keys[column], method, study)) continue;
    columns.push_back(column);
    seen.keys.push_back(axis.keys[column]);
  }
  const std::size_t method_column = column_of(axis, "method");
  std::set<std::vector<Setting>> known;
  for (const std::vector<Setting>& row : axis.rows) {
    if (method_column < row.size() && std::get<std::string>(row[method_column]) != method.name) continue;
    std::vector<Setting> kept = cells_of(row, columns);
    if (known.insert(kept).second) seen.rows.push_back(std::move(kept));
  }
  return seen;
}

}  // namespace

Grid::Grid(const Study& study) {
  double total = 0;
  for (const methods::Method* method : study.grid_methods()) {
    Block block{.method = method};
    for (const Axis& axis : study.axes) block.axes.push_back(narrowed(axis, *method, study));
    double size = 1;
    for (const Axis& axis : block.axes) size *= static_cast<double>(axis.rows.size());
    total += size;
    block.size = static_cast<std::size_t>(std::min(size, most_runs));
    blocks_.push_back(std::move(block));
  }
  if (total > most_runs) {
    throw study.blame("grid", fmt::format("the grid has {:.0f} runs, beyond the limit of {:.0f}; list fewer "
                                          "values, or split it into several studies",
                                          total, most_runs));
  }
  size_ = static_cast<std::size_t>(total);
}

GridPoint Grid::point_of(const Block& block, std::size_t index) {
  GridPoint point{.method = block.method};
  for (std::size_t i = block.axes.size(); i-- > 0;) {
    const Axis& axis = block.axes[i];
    const std::vector<Setting>& row = axis.rows[index % axis.rows.size()];
    index /= axis.rows.size();
    for (std::size_t column = 0; column < row.size(); ++column)
      point.values.set(axis.keys[column], row[column]);
  }
  return point;
}

GridPoint Grid::at(std::size_t index) const {
  for (const Block& block : blocks_) {
    if (index < block.size) return point_of(block, index);
    index -= block.size;
  }
  throw std::out_of_range("no such point in the grid");
}

std::vector<GridPoint> Grid::firsts() const {
  std::vector<GridPoint> points;
  points.reserve(blocks_.size());
  for (const Block& block : blocks_) points.push_back(point_of(block, 0));
  return points;
}

const Grid::RowIndex& Grid::rows_by(const Axis& axis, const std::vector<std::size_t>& columns) const {
  const auto [entry, is_new] = indexes_.try_emplace({&axis, columns});
  for (std::size_t row = 0; is_new && row < axis.rows.size(); ++row)
    entry->second.emplace(cells_of(axis.rows[row], columns), row);
  return entry->second;
}

GridPoint Grid::counterpart(const GridPoint& point, const std::string& method) const {
  const auto block =
      std::find_if(blocks_.begin(), blocks_.end(), [&](const Block& b) { return b.method->name == method; });
  if (block == blocks_.end())
    throw InputError(fmt::format("\"{}\" is not in the grid; add it to method in [grid]", method));
  std::size_t index = 0;
  for (const Axis& axis : block->axes) {
    std::vector<std::size_t> shared;
    std::vector<Setting> wanted;
    for (std::size_t column = 0; column < axis.keys.size(); ++column) {
      if (!point.values.has(axis.keys[column])) continue;
      shared.push_back(column);
      wanted.push_back(point.values.at(axis.keys[column]));
    }
    const auto [match, end] = rows_by(axis, shared).equal_range(wanted);
    if (match == end) {
      throw InputError(
          fmt::format("\"{}\" has no run with the same {}; add one to the grid", method, join(axis.keys)));
    }
    if (std::next(match) != end) {
      throw InputError(
          fmt::format("several runs of \"{}\" would fit, differing in {}; keep one of those values in [grid]",
                      method, join(axis.keys)));
    }
    index = index * axis.rows.size() + match->second;
  }
  return point_of(*block, index);
}

}  // namespace momenta::study

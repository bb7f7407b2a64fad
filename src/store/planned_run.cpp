#include "store/planned_run.hpp"

#include <cmath>

#include "core/interruption.hpp"

namespace momenta::store {

Table to_table(const PlannedRuns& runs) {
  const auto column = [&](const auto& cell_of) {
    heed_stop();
    std::vector<decltype(cell_of(runs.front()))> cells;
    cells.reserve(runs.size());
    for (const PlannedRun& run : runs) cells.push_back(cell_of(run));
    return cells;
  };
  std::map<std::string, Column> columns;
  columns["id"] = column([](const PlannedRun& run) { return run.id; });
  columns["run"] = column([](const PlannedRun& run) { return static_cast<std::int64_t>(run.number); });
  columns["title"] = column([](const PlannedRun& run) { return run.title; });
  columns["trajectory"] = column([](const PlannedRun& run) { return run.trajectory; });
  columns["observed"] = column([](const PlannedRun& run) { return observations_text(run.observed); });
  columns["steps"] = column([](const PlannedRun& run) { return run.steps; });
  columns["snapshot_every"] = column([](const PlannedRun& run) { return run.snapshot_every; });
  columns["cost"] = column([](const PlannedRun& run) { return run.cost; });
  return Table(std::move(columns));
}

PlannedRuns planned_runs(const Table& table) {
  PlannedRuns runs;
  runs.reserve(table.rows());
  for (std::size_t row = 0; row < table.rows(); ++row) {
    heed_stop();
    const auto whole = [&](const char* column) {
      return static_cast<std::int64_t>(std::fmax(table.number(column, row), 0));
    };
    runs.push_back({.id = table.text("id", row),
                    .number = static_cast<std::size_t>(whole("run")),
                    .title = table.text("title", row),
                    .trajectory = table.text("trajectory", row),
                    .observed = parse_observations(table.text("observed", row)),
                    .steps = whole("steps"),
                    .snapshot_every = whole("snapshot_every"),
                    .cost = table.number("cost", row)});
  }
  return runs;
}

}  // namespace momenta::store

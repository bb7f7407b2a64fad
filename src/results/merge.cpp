#include "results/merge.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "core/error.hpp"
#include "core/text.hpp"
#include "results/records.hpp"
#include "results/snapshot_comparison.hpp"
#include "store/samples.hpp"

namespace momenta::results {
namespace {

namespace fs = std::filesystem;

/// The planned runs in the grid's order, then the folder's other runs by id: no trace of who computed what.
void sort_index(store::Table& index, const store::Table& planned) {
  std::unordered_map<std::string_view, std::size_t> places;
  for (std::size_t row = 0; row < planned.rows(); ++row) places[planned.text("id", row)] = row;
  std::vector<std::pair<std::size_t, std::string_view>> keys;
  for (std::size_t row = 0; row < index.rows(); ++row) {
    const auto place = places.find(index.text("id", row));
    keys.emplace_back(place == places.end() ? planned.rows() : place->second, index.text("id", row));
  }
  std::vector<std::size_t> order(index.rows());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) { return keys[a] < keys[b]; });
  index.reorder(order);
}

std::vector<store::Launch> collect_launches(const Folder& folder, std::vector<store::Launch> launches,
                                            const Say& warn) {
  std::set<std::string> known;
  for (const store::Launch& launch : launches) known.insert(launch.id);
  for (const fs::path& file : files_in(folder.launches(), ".h5")) {
    if (known.contains(file.stem().string())) continue;
    unless_damaged(
        [&] {
          for (store::Launch& launch : store::ResultsFile(file).heading().launches)
            launches.push_back(std::move(launch));
        },
        warn);
  }
  return launches;
}

Tally count_statuses(const std::vector<Status>& statuses) {
  const auto count = [&](Status status) { return std::count(statuses.begin(), statuses.end(), status); };
  return {std::ssize(statuses), count(Status::done), count(Status::diverged), count(Status::failed)};
}

Tally merge_results(const Folder& folder, const Say& warn) {
  const Ledger ledger(folder, warn);
  Records records(ledger);
  const bool has_results = !ledger.files().empty() && ledger.files().front() == folder.results();
  const store::Summary previous = has_results ? records.file(0).heading() : store::Summary{};
  store::Table index = records.index();

  const std::optional<store::Summary> latest = latest_launch(folder, warn);
  const store::Table& planned = latest ? latest->index : index;
  Tally tally = count_statuses(ledger.statuses(planned));
  if (!latest) tally.planned = tally.done + tally.diverged + previous.missing_runs;
  if (latest) sort_index(index, planned);

  const store::Summary& heading = latest ? *latest : previous;
  store::Summary merged{.name = heading.name,
                        .study = heading.study,
                        .planned_runs = tally.planned,
                        .missing_runs = tally.missing(),
                        .launches = collect_launches(folder, previous.launches, warn),
                        .index = std::move(index),
                        .published = heading.published};
  const ExtraSeries extra = compare_snapshots(folder, merged.index, warn);
  store::write_results(folder.results(), merged, [&](std::size_t row) -> std::optional<store::History> {
    std::optional<store::History> history = records.history(merged.index.text("id", row), warn);
    if (const auto more = extra.find(row); history && more != extra.end())
      for (const auto& [path, series] : more->second) history->series[path] = series;
    return history;
  });
  return tally;
}

void merge_samples(const Folder& folder, const Say& warn) {
  const std::vector<fs::path> parts = files_in(folder.sample_parts(), ".h5");
  if (parts.empty()) return;
  store::SampleSet samples;
  if (fs::exists(folder.samples()))
    unless_damaged([&] { samples = store::read_samples(folder.samples()); }, warn);
  const std::size_t before = samples.size();
  for (const fs::path& part : parts) {
    if (!samples.contains(part.stem().string()))
      unless_damaged([&] { samples.merge(store::read_samples(part)); }, warn);
  }
  if (samples.size() > before) store::write_samples(folder.samples(), samples);
}

}  // namespace

std::string Tally::text() const {
  std::string words = fmt::format("{} of {} done", done, count_text(planned, "run"));
  if (diverged > 0) words += fmt::format(", {} diverged", diverged);
  if (failed > 0) words += fmt::format(", {} failed", failed);
  if (missing() > failed) words += fmt::format(", {} to go", missing() - failed);
  return words;
}

Tally merge(const Folder& folder, const Say& warn) {
  expect_results(folder);
  std::set<std::string> warned;
  const Say warn_once = [&](const std::string& warning) {
    if (warned.insert(warning).second) warn(warning);
  };
  // If parts arrived meanwhile, this merge may have replaced a fuller one by another launch, so it goes
  // again. Should they keep arriving, the launch that writes them has its own merge still to come.
  for (int round = 0;; ++round) {
    const std::vector<fs::path> parts = files_in(folder.parts(), ".h5");
    const Tally tally = merge_results(folder, warn_once);
    merge_samples(folder, warn_once);
    if (round == 5 || files_in(folder.parts(), ".h5") == parts) return tally;
  }
}

}  // namespace momenta::results

#include "results/merge.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <set>

#include "core/error.hpp"
#include "core/interruption.hpp"
#include "core/text.hpp"
#include "results/final_files.hpp"
#include "results/records.hpp"
#include "results/salvage.hpp"
#include "results/snapshot_comparison.hpp"
#include "store/atomic_file.hpp"
#include "store/reading.hpp"

namespace momenta::results {
namespace {

namespace fs = std::filesystem;

/// The planned runs in the grid's order, then the folder's other runs by id: no trace of who computed what.
/// Those others that failed are left out: they hold no result, and no retry would replace them.
void arrange_index(store::Table& index, const store::PlannedRuns& planned) {
  std::unordered_map<std::string_view, std::size_t> places;
  for (std::size_t row = 0; row < planned.size(); ++row) places[planned[row].id] = row;
  std::vector<std::pair<std::size_t, std::string_view>> keys;
  for (std::size_t row = 0; row < index.rows(); ++row) {
    heed_stop();
    const auto place = places.find(index.text("id", row));
    keys.emplace_back(place == places.end() ? planned.size() : place->second, index.text("id", row));
  }
  std::vector<std::size_t> order(index.rows());
  std::iota(order.begin(), order.end(), 0);
  std::erase_if(order, [&](std::size_t row) {
    return keys[row].first == planned.size() && index.text("status", row) == "failed";
  });
  std::sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) { return keys[a] < keys[b]; });
  index.reorder(order);
}

std::vector<store::Launch> collect_launches(const Folder& folder, std::vector<store::Launch> launches,
                                            const Say& warn) {
  std::set<std::string> known;
  for (const store::Launch& launch : launches) known.insert(launch.id);
  for (const fs::path& file : files_in(folder.launches(), ".h5")) {
    if (known.contains(file.stem().string())) continue;
    const auto read = [&] {
      std::vector<store::Launch> own = store::ResultsFile(file).heading().launches;
      if (own.size() != 1 || own[0].id != file.stem())
        throw store::UnusableFile(file, file.string() + " is damaged: its content does not match its name");
      launches.push_back(std::move(own[0]));
    };
    if (!unless_damaged(read, warn)) store::move_aside(file);
  }
  return launches;
}

Tally count_statuses(const std::vector<Status>& statuses) {
  const auto count = [&](Status status) { return std::count(statuses.begin(), statuses.end(), status); };
  return {std::ssize(statuses), count(Status::done), count(Status::diverged), count(Status::failed)};
}

Tally merge_results(const Folder& folder, const Ledger& ledger, const Say& warn) {
  Records records(ledger);
  const store::Summary previous = ledger.merged() != nullptr ? ledger.merged()->heading() : store::Summary{};
  store::Table index = records.index();

  const std::optional<store::Summary> latest = latest_launch(folder, warn, {"id", "observed"});
  const store::PlannedRuns planned = store::planned_runs(latest ? latest->index : index);
  Tally tally = count_statuses(ledger.statuses(planned));
  if (!latest) tally.planned = tally.done + tally.diverged + previous.missing_runs;
  if (latest) arrange_index(index, planned);
  if (latest && !latest->launches.empty()) tally.launch = latest->launches.front().id;

  const store::Summary& heading = latest ? *latest : previous;
  store::Summary merged{.name = heading.name,
                        .title = heading.title,
                        .description = heading.description,
                        .study = heading.study,
                        .planned_runs = tally.planned,
                        .missing_runs = tally.missing(),
                        .launches = collect_launches(folder, previous.launches, warn),
                        .index = std::move(index),
                        .published = heading.published};
  const WeightFaults faults = check_weights(folder, ledger);
  faults.report(folder, warn);
  const ExtraSeries extra = compare_snapshots(folder, merged.index, faults.wrong, warn);
  store::write_results(folder.results(), merged, [&](std::size_t row) -> std::optional<store::History> {
    std::optional<store::History> history = records.history(merged.index.text("id", row));
    if (const auto more = extra.find(row); history && more != extra.end())
      for (const auto& [path, series] : more->second) history->series[path] = series;
    return history;
  });
  return tally;
}

/// Damage may show at any point, and then the merge begins anew with what is left of that file.
Tally merge_sound_results(const Folder& folder, const Say& warn) {
  for (std::map<fs::path, int> salvages;;) {
    const store::Pin pin(folder.results());
    std::vector<fs::path> damaged;
    try {
      const Ledger ledger(folder, [](const std::string&) {});
      damaged = ledger.damaged();
      if (damaged.empty()) return merge_results(folder, ledger, warn);
    } catch (const store::UnusableFile& error) {
      damaged = {error.file()};
    }
    for (const fs::path& file : damaged) {
      if (++salvages[file] > 3)
        throw std::runtime_error(file.string() + " reads differently each time; check the file system");
      salvage(folder, file, warn);
    }
  }
}

void merge_samples(const Folder& folder, const Say& warn) {
  if (files_in(folder.sample_parts(), ".h5").empty()) return;
  const GatheredSamples all = gather_samples(folder, warn);
  for (const fs::path& file : all.damaged) store::move_aside(file);
  if (all.has_new) store::write_samples(folder.samples(), all.samples);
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
    Tally tally = store::retrying([&] { return merge_sound_results(folder, warn_once); });
    merge_samples(folder, warn_once);
    if (round == 5 || files_in(folder.parts(), ".h5") == parts) return tally;
  }
}

}  // namespace momenta::results

#include "results/ledger.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <unordered_set>
#include <utility>

#include "core/digest.hpp"
#include "core/error.hpp"
#include "core/interruption.hpp"
#include "store/observations.hpp"
#include "store/reading.hpp"

namespace momenta::results {
namespace {

std::string passing_over(const InputError& error) {
  return fmt::format("warning: {}; going on without it", error.what());
}

std::string plan_key(const store::Table& planned) {
  std::string runs;
  for (std::size_t row = 0; row < planned.rows(); ++row) {
    heed_stop();
    for (const char* column : {"id", "observed", "trajectory"}) runs += planned.text(column, row);
  }
  return sha256(runs).substr(0, 16);
}

/// Gives `later` what only `earlier` observed.
void inherit(Ledger::Entry& later, const Ledger::Entry& earlier) {
  for (const auto& [item, how] : earlier.observed) {
    if (later.observed.contains(item) && !store::holds_more(how, later.observed[item])) continue;
    later.observed[item] = how;
    later.borrowed[item] = earlier.borrowed.contains(item) ? earlier.borrowed.at(item) : earlier.file;
  }
}

}  // namespace

Status status_named(const std::string& name) {
  return name == "done" ? Status::done : name == "diverged" ? Status::diverged : Status::failed;
}

bool unless_damaged(const std::function<void()>& read, const Say& warn) {
  try {
    store::retrying(read);
    return true;
  } catch (const NewerFormatError&) {
    throw;
  } catch (const InputError& error) {
    warn(passing_over(error));
    return false;
  }
}

bool is_usable(const std::function<void()>& read) {
  return unless_damaged(read, [](const std::string&) {});
}

store::Table read_runs(const store::ResultsFile& file, const std::vector<std::string>& columns) {
  store::Table runs = file.index(columns);
  std::unordered_set<std::string_view> ids = {""};
  for (std::size_t row = 0; row < runs.rows(); ++row) {
    heed_stop();
    if (!ids.insert(runs.text("id", row)).second)
      throw store::UnusableFile(file.path(),
                                file.path().string() + " is damaged: its runs lack distinct ids");
  }
  return runs;
}

void expect_replaceable(const Folder& folder, const std::string& flaw) {
  if (files_in(folder.parts(), ".h5").empty())
    throw InputError(flaw + "; move it away or choose another folder");
}

Ledger::Ledger(const Folder& folder, const Say& warn) {
  std::vector<std::filesystem::path> files = files_in(folder.parts(), ".h5");
  if (store::is_present(folder.results())) files.insert(files.begin(), folder.results());
  for (const std::filesystem::path& file : files) {
    const bool is_merged = file == folder.results();
    try {
      store::retrying([&] {
        store::ResultsFile source(file);
        read(source);
        if (is_merged) merged_ = std::move(source);
      });
    } catch (const store::UnusableFile& error) {
      if (is_merged) expect_replaceable(folder, error.what());
      warn(passing_over(error));
      damaged_.push_back(file);
    }
  }
}

void Ledger::read(const store::ResultsFile& file) {
  const store::Table index =
      read_runs(file, {"id", "status", "launch", "observed", "trajectory", "final_loss"});
  for (std::size_t row = 0; row < index.rows(); ++row) {
    heed_stop();
    Entry entry{status_named(index.text("status", row)), files_.size(), index.text("launch", row),
                store::parse_observations(index.text("observed", row))};
    entry.has_weights = entry.status == Status::done && !index.text("trajectory", row).empty();
    entry.final_loss = index.number("final_loss", row);
    const std::string& id = index.text("id", row);
    if (!is_result(entry.status) && entry.launch > failures_[id].launch) failures_[id] = entry;
    Entry& held = entries_[id];
    const bool is_better = is_result(entry.status) == is_result(held.status) ? entry.launch > held.launch
                                                                             : is_result(entry.status);
    if (held.status == Status::waiting || is_better) std::swap(held, entry);
    if (is_result(entry.status)) inherit(held, entry);
  }
  files_.push_back(file.path());
}

std::vector<Status> Ledger::statuses(const store::PlannedRuns& planned) const {
  std::vector<Status> found(planned.size(), Status::waiting);
  for (std::size_t row = 0; row < planned.size(); ++row) {
    heed_stop();
    for (const auto* stored : {&failures_, &entries_}) {
      const auto entry = stored->find(planned[row].id);
      if (entry != stored->end() && store::covers(entry->second.observed, planned[row].observed))
        found[row] = entry->second.status;
    }
  }
  return found;
}

void publish_launch(const Folder& folder, store::Summary launch) {
  const std::string key = plan_key(launch.index);
  const store::Summary plan{.index = std::exchange(launch.index, {})};
  // Shards share the file. It is read in full, so that a damaged one is replaced.
  std::string stored;
  if (!is_usable([&] { stored = plan_key(store::ResultsFile(folder.plan(key)).index()); }) || stored != key)
    store::write_results(folder.plan(key), plan, nullptr);
  launch.launches.at(0).facts["plan"] = key;
  store::write_results(folder.launches() / (launch.launches[0].id + ".h5"), launch, nullptr);
}

std::optional<store::Summary> latest_launch(const Folder& folder, const Say& warn,
                                            const std::vector<std::string>& columns) {
  std::optional<store::Summary> latest;
  std::vector<std::filesystem::path> files = files_in(folder.launches(), ".h5");
  for (; !latest && !files.empty(); files.pop_back()) {
    const auto read = [&] {
      store::Summary launch = store::ResultsFile(files.back()).heading();
      const Fields facts = launch.launches.empty() ? Fields{} : launch.launches.front().facts;
      launch.index = store::ResultsFile(folder.plan(field_or<std::string>(facts, "plan", ""))).index(columns);
      latest = std::move(launch);
    };
    unless_damaged(read, warn);
  }
  return latest;
}

}  // namespace momenta::results

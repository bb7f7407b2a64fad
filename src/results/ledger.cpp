#include "results/ledger.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/digest.hpp"
#include "core/error.hpp"
#include "store/observations.hpp"

namespace momenta::results {
namespace {

Status status_named(const std::string& name) {
  return name == "done" ? Status::done : name == "diverged" ? Status::diverged : Status::failed;
}

/// Gives `later` what only `earlier` observed.
void inherit(Ledger::Entry& later, const Ledger::Entry& earlier) {
  if (later.launch == earlier.launch) later.copy = earlier.file;
  if (later.observed == earlier.observed) return;
  store::Observations all = store::parse_observations(later.observed);
  for (const auto& [part, how] : store::parse_observations(earlier.observed)) {
    if (all.contains(part) && !store::holds_more(how, all[part])) continue;
    all[part] = how;
    later.borrowed[part] = earlier.borrowed.contains(part) ? earlier.borrowed.at(part) : earlier.file;
  }
  later.observed = store::observations_text(all);
}

}  // namespace

bool unless_damaged(const std::function<void()>& read, const Say& warn) {
  try {
    read();
    return true;
  } catch (const NewerFormatError&) {
    throw;
  } catch (const InputError& error) {
    warn(fmt::format("warning: {}; going on without it", error.what()));
    return false;
  }
}

Ledger::Ledger(const Folder& folder, const Say& warn) {
  const std::vector<std::filesystem::path> parts = files_in(folder.parts(), ".h5");
  if (std::error_code ignored; std::filesystem::exists(folder.results(), ignored)) {
    try {
      // Without parts it cannot be rebuilt, and may be somebody else's file.
      if (parts.empty()) read(folder.results());
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}; move it away or choose another folder", error.what()));
    }
    if (!parts.empty()) unless_damaged([&] { read(folder.results()); }, warn);
  }
  for (const std::filesystem::path& part : parts) unless_damaged([&] { read(part); }, warn);
}

void Ledger::read(const std::filesystem::path& file) {
  const store::Table index = store::ResultsFile(file).index({"id", "status", "launch", "observed"});
  for (std::size_t row = 0; row < index.rows(); ++row) {
    Entry entry{status_named(index.text("status", row)), files_.size(), index.text("launch", row),
                index.text("observed", row)};
    const std::string& id = index.text("id", row);
    if (!is_result(entry.status) && entry.launch > failures_[id].launch) failures_[id] = entry;
    Entry& held = entries_[id];
    const bool is_better = is_result(entry.status) == is_result(held.status) ? entry.launch > held.launch
                                                                             : is_result(entry.status);
    if (held.status == Status::waiting || is_better) std::swap(held, entry);
    if (is_result(entry.status)) inherit(held, entry);
  }
  files_.push_back(file);
}

std::vector<Status> Ledger::statuses(const store::Table& planned) const {
  std::vector<Status> found(planned.rows(), Status::waiting);
  for (std::size_t row = 0; row < planned.rows(); ++row) {
    for (const auto* stored : {&failures_, &entries_}) {
      const auto entry = stored->find(planned.text("id", row));
      if (entry != stored->end() && store::covers(entry->second.observed, planned.text("observed", row)))
        found[row] = entry->second.status;
    }
  }
  return found;
}

std::int64_t resume_limit(const Folder& folder, const store::Table& planned, std::size_t row) {
  const auto whole = [&](const char* column) {
    return static_cast<std::int64_t>(std::fmax(planned.number(column, row), 0));
  };
  return folder.resume_limit(planned.text("trajectory", row), whole("snapshot_every"), whole("steps"));
}

void publish_launch(const Folder& folder, store::Summary launch) {
  std::string runs;
  for (std::size_t row = 0; row < launch.index.rows(); ++row) {
    for (const char* column : {"id", "observed", "trajectory"}) runs += launch.index.text(column, row);
  }
  const std::string key = sha256(runs).substr(0, 16);
  const store::Summary plan{.index = std::exchange(launch.index, {})};
  // Shards share the file. It is read in full, so that a damaged one is replaced.
  if (!unless_damaged([&] { store::ResultsFile(folder.plan(key)).index(); }, [](const std::string&) {}))
    store::write_results(folder.plan(key), plan, nullptr);
  launch.launches.at(0).facts["plan"] = key;
  store::write_results(folder.launches() / (launch.launches[0].id + ".h5"), launch, nullptr);
}

std::optional<store::Summary> latest_launch(const Folder& folder, const Say& warn) {
  std::optional<store::Summary> latest;
  std::vector<std::filesystem::path> files = files_in(folder.launches(), ".h5");
  for (; !latest && !files.empty(); files.pop_back()) {
    const auto read = [&] {
      store::Summary launch = store::ResultsFile(files.back()).heading();
      const Fields facts = launch.launches.empty() ? Fields{} : launch.launches.front().facts;
      launch.index = store::ResultsFile(folder.plan(field_or<std::string>(facts, "plan", ""))).index();
      latest = std::move(launch);
    };
    unless_damaged(read, warn);
  }
  return latest;
}

}  // namespace momenta::results

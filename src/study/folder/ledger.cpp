#include "study/folder/ledger.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/error.hpp"
#include "core/text.hpp"

namespace momenta::study {
namespace {

Status status_named(const std::string& name) {
  return name == "done" ? Status::done : name == "diverged" ? Status::diverged : Status::failed;
}

bool covers(const std::string& stored, const std::string& wanted) {
  if (stored == wanted) return true;
  const std::vector<std::string> have = split(stored, ' ');
  const std::vector<std::string> need = split(wanted, ' ');
  return std::includes(have.begin(), have.end(), need.begin(), need.end());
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
    Entry& held = entries_[index.text("id", row)];
    const bool is_better = is_result(entry.status) == is_result(held.status) ? entry.launch > held.launch
                                                                             : is_result(entry.status);
    if (held.status == Status::waiting || is_better) held = std::move(entry);
  }
  files_.push_back(file);
}

std::vector<Status> Ledger::statuses(const store::Table& planned) const {
  std::vector<Status> found(planned.rows(), Status::waiting);
  for (std::size_t row = 0; row < planned.rows(); ++row) {
    const auto entry = entries_.find(planned.text("id", row));
    if (entry != entries_.end() && covers(entry->second.observed, planned.text("observed", row)))
      found[row] = entry->second.status;
  }
  return found;
}

std::optional<store::Summary> latest_launch(const Folder& folder, const Say& warn) {
  std::optional<store::Summary> latest;
  std::vector<std::filesystem::path> files = files_in(folder.launches(), ".h5");
  for (; !latest && !files.empty(); files.pop_back()) {
    unless_damaged([&] { latest = store::ResultsFile(files.back()).summary(); }, warn);
  }
  return latest;
}

}  // namespace momenta::study

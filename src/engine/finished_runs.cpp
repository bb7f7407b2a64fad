#include "engine/finished_runs.hpp"

#include <algorithm>
#include <set>

#include "engine/labels.hpp"
#include "store/columns.hpp"

namespace momenta::engine {
namespace {

/// What the files that hold the folder's runs say of the study's comparisons.
std::vector<store::Table> stored_comparisons(const study::Study& study, const results::Ledger& ledger) {
  std::vector<std::string> columns = {"id", "method"};
  for (const study::CompareRequest& request : study.comparisons) {
    for (const char* figure : {"target", "options", "target_status", "sup_error"})
      columns.push_back(store::comparison_column(figure, request.label));
  }
  std::set<std::size_t> files;
  for (const auto& entry : ledger.entries()) files.insert(entry.second.file);
  std::vector<store::Table> indexes;
  indexes.reserve(files.size());
  for (const std::size_t file : files)
    indexes.push_back(store::ResultsFile(ledger.files()[file]).index(columns));
  return indexes;
}

/// The ids and labels of the comparisons that have their outcome.
std::set<std::pair<std::string, std::string>> settled_comparisons(const study::Study& study,
                                                                  const std::vector<store::Table>& stored) {
  std::set<std::pair<std::string, std::string>> settled;
  for (const store::Table& index : stored) {
    for (std::size_t row = 0; row < index.rows(); ++row) {
      for (const study::CompareRequest& request : study.comparisons) {
        if (index.cell(store::comparison_column("sup_error", request.label), row) ||
            index.text(store::comparison_column("target_status", request.label), row) == "diverged")
          settled.emplace(index.text("id", row), request.label);
      }
    }
  }
  return settled;
}

/// Two networks are compared by their files, which the user may have deleted since.
void repeat_for_snapshots(const study::Plan& plan, const study::RunList& list, const results::Folder& folder,
                          const std::set<std::pair<std::string, std::string>>& settled,
                          const std::vector<results::Status>& statuses, std::vector<bool>& finished) {
  std::set<std::string> needed;
  for (std::size_t row = 0; row < statuses.size(); ++row) {
    const study::Run run = plan.run(static_cast<std::size_t>(list.runs.number("run", row)));
    for (const study::Target& target : run.targets) {
      if (!target.partner || statuses[row] == results::Status::diverged) continue;
      if (!finished[row] || !settled.contains({run.id, target.request->label}))
        needed.insert({run.id, target.partner->id});
    }
  }
  for (std::size_t row = 0; row < statuses.size(); ++row) {
    const std::string& id = list.runs.text("id", row);
    if (statuses[row] != results::Status::done || !needed.contains(id)) continue;
    const auto steps = static_cast<std::int64_t>(list.runs.number("steps", row));
    std::error_code ignored;
    finished[row] = results::resume_limit(folder, list.runs, row) == steps &&
                    std::filesystem::exists(folder.weights(id), ignored);
  }
}

}  // namespace

std::vector<bool> finished_runs(const study::Plan& plan, const study::RunList& list,
                                const results::Folder& folder, const Say& warn) {
  const results::Ledger ledger(folder, warn);
  const std::vector<results::Status> statuses = ledger.statuses(list.runs);
  std::vector<bool> finished(statuses.size());
  std::transform(statuses.begin(), statuses.end(), finished.begin(), results::is_result);
  if (plan.study().comparisons.empty()) return finished;

  const std::vector<store::Table> stored = stored_comparisons(plan.study(), ledger);
  check_labels(plan, list, stored);
  if (plan.study().is_network())
    repeat_for_snapshots(plan, list, folder, settled_comparisons(plan.study(), stored), statuses, finished);
  return finished;
}

}  // namespace momenta::engine

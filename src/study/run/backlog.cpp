#include "study/run/backlog.hpp"

#include <algorithm>
#include <set>

#include "store/columns.hpp"
#include "study/run/labels.hpp"

namespace momenta::study {
namespace {

/// What the files that hold the folder's runs say of the study's comparisons.
std::vector<store::Table> stored_comparisons(const Study& study, const Ledger& ledger) {
  std::vector<std::string> columns = {"id", "method"};
  for (const CompareRequest& request : study.comparisons) {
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
std::set<std::pair<std::string, std::string>> settled_comparisons(const Study& study,
                                                                  const std::vector<store::Table>& stored) {
  std::set<std::pair<std::string, std::string>> settled;
  for (const store::Table& index : stored) {
    for (std::size_t row = 0; row < index.rows(); ++row) {
      for (const CompareRequest& request : study.comparisons) {
        if (index.cell(store::comparison_column("sup_error", request.label), row) ||
            index.text(store::comparison_column("target_status", request.label), row) == "diverged")
          settled.emplace(index.text("id", row), request.label);
      }
    }
  }
  return settled;
}

/// Two networks are compared by their files, which the user may have deleted since.
void repeat_for_snapshots(const Plan& plan, const Survey& survey, const Folder& folder,
                          const std::set<std::pair<std::string, std::string>>& settled,
                          const std::vector<Status>& statuses, std::vector<bool>& finished) {
  std::set<std::string> needed;
  for (std::size_t row = 0; row < statuses.size(); ++row) {
    const Run run = plan.run(static_cast<std::size_t>(survey.runs.number("run", row)));
    for (const Target& target : run.targets) {
      if (!target.partner || statuses[row] == Status::diverged) continue;
      if (!finished[row] || !settled.contains({run.id, target.request->label}))
        needed.insert({run.id, target.partner->id});
    }
  }
  for (std::size_t row = 0; row < statuses.size(); ++row) {
    const std::string& id = survey.runs.text("id", row);
    if (statuses[row] != Status::done || !needed.contains(id)) continue;
    const auto steps = static_cast<std::int64_t>(survey.runs.number("steps", row));
    std::error_code ignored;
    finished[row] = resume_limit(folder, survey.runs, row) == steps &&
                    std::filesystem::exists(folder.weights(id), ignored);
  }
}

}  // namespace

std::vector<bool> finished_runs(const Plan& plan, const Survey& survey, const Folder& folder,
                                const Say& warn) {
  const Ledger ledger(folder, warn);
  const std::vector<Status> statuses = ledger.statuses(survey.runs);
  std::vector<bool> finished(statuses.size());
  std::transform(statuses.begin(), statuses.end(), finished.begin(), is_result);
  if (plan.study().comparisons.empty()) return finished;

  const std::vector<store::Table> stored = stored_comparisons(plan.study(), ledger);
  check_labels(plan, survey, stored);
  if (plan.study().is_network())
    repeat_for_snapshots(plan, survey, folder, settled_comparisons(plan.study(), stored), statuses, finished);
  return finished;
}

}  // namespace momenta::study

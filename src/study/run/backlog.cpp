#include "study/run/backlog.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "core/text.hpp"
#include "store/columns.hpp"

namespace momenta::study {
namespace {

/// Tables and rates pool the runs of a label, so it must mean one thing.
void check_labels(const Plan& plan, const Survey& survey, const store::Table& stored) {
  for (const CompareRequest& request : plan.study().comparisons) {
    const std::string targets = store::comparison_column("target", request.label);
    const std::string options = store::comparison_column("options", request.label);
    for (std::size_t row = 0; stored.has(targets) && row < stored.rows(); ++row) {
      const auto planned = survey.meanings.find({stored.text("method", row), request.label});
      const std::string meaning = comparison_meaning(stored.text(targets, row), stored.text(options, row));
      if (meaning.empty() || planned == survey.meanings.end() || planned->second.contains(meaning)) continue;
      throw InputError(
          fmt::format("{}: in this folder the label \"{}\" already means {}, not {}; give the comparison "
                      "another label, or "
                      "choose another folder",
                      request.place, request.label, meaning, *planned->second.begin()));
    }
  }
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

  std::vector<std::string> columns = {"id", "method"};
  for (const CompareRequest& request : plan.study().comparisons) {
    for (const char* figure : {"target", "options", "target_status", "sup_error"})
      columns.push_back(store::comparison_column(figure, request.label));
  }
  std::set<std::size_t> files;
  for (const auto& entry : ledger.entries()) files.insert(entry.second.file);
  std::set<std::pair<std::string, std::string>> settled;  // ids and labels
  for (const std::size_t file : files) {
    const store::Table stored = store::ResultsFile(ledger.files()[file]).index(columns);
    check_labels(plan, survey, stored);
    for (std::size_t row = 0; plan.study().is_network() && row < stored.rows(); ++row) {
      for (const CompareRequest& request : plan.study().comparisons) {
        if (stored.cell(store::comparison_column("sup_error", request.label), row) ||
            stored.text(store::comparison_column("target_status", request.label), row) == "diverged")
          settled.emplace(stored.text("id", row), request.label);
      }
    }
  }
  if (plan.study().is_network()) repeat_for_snapshots(plan, survey, folder, settled, statuses, finished);
  return finished;
}

}  // namespace momenta::study

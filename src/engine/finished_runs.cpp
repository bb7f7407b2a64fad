#include "engine/finished_runs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "core/text.hpp"
#include "engine/labels.hpp"
#include "results/final_files.hpp"
#include "results/merge.hpp"
#include "store/atomic_file.hpp"
#include "store/checkpoints.hpp"
#include "store/columns.hpp"
#include "store/reading.hpp"

namespace momenta::engine {
namespace {

/// What the files that hold the folder's runs say of the study's comparisons.
std::vector<store::Table> stored_comparisons(const study::Study& study, const results::Ledger& ledger) {
  std::vector<std::string> columns = {"id", "method"};
  for (const study::CompareRequest& request : study.comparisons) {
    for (const char* measure : {"target", "options", "target_status", "sup_error"})
      columns.push_back(store::comparison_column(measure, request.label));
  }
  std::set<std::size_t> files;
  for (const auto& entry : ledger.entries()) files.insert(entry.second.file);
  std::vector<store::Table> indexes;
  indexes.reserve(files.size());
  for (const std::size_t file : files)
    indexes.push_back(
        store::retrying([&] { return store::ResultsFile(ledger.files()[file]).index(columns); }));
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

/// Runs that keep weights are compared by their files, which the user may have deleted since.
void repeat_for_snapshots(const study::Plan& plan, const study::RunList& list, const results::Folder& folder,
                          const std::set<std::pair<std::string, std::string>>& settled,
                          const std::vector<results::Status>& statuses, std::vector<bool>& finished) {
  std::set<std::string> needed;
  for (std::size_t row = 0; row < statuses.size(); ++row) {
    const study::Run run = plan.run(list.runs[row].number);
    for (const study::Target& target : run.targets) {
      if (!target.partner || statuses[row] == results::Status::diverged) continue;
      if (!finished[row] || !settled.contains({run.id, target.request->label}))
        needed.insert({run.id, target.partner->id});
    }
  }
  for (std::size_t row = 0; row < statuses.size(); ++row) {
    const std::string& id = list.runs[row].id;
    if (statuses[row] != results::Status::done || !needed.contains(id)) continue;
    const auto steps = list.runs[row].steps;
    if (results::resume_limit(folder, list.runs[row]) != steps || !store::is_present(folder.weights(id)))
      finished[row] = false;
  }
}

bool has_last_checkpoint(const results::Folder& folder, const store::PlannedRun& run, bool may_end_early) {
  const auto saved =
      store::Checkpoints(folder.checkpoints() / run.trajectory).up_to(results::resume_limit(folder, run));
  return !saved.empty() && (saved.front().step == run.steps || (may_end_early && saved.front().is_final));
}

/// Wrong weights are replaced at any cost. Deleted weights or samples may be unwanted, so they come back only
/// where the last checkpoint spares the training.
void repeat_for_final_files(const store::PlannedRuns& runs, const study::Run& first,
                            const results::Folder& folder, const results::WeightFaults& faults,
                            const std::vector<results::Status>& statuses, std::vector<bool>& finished,
                            const Say& say) {
  const store::SampleSet samples = results::gather_samples(folder, say).samples;
  std::size_t repeated = 0;
  for (std::size_t row = 0; row < statuses.size(); ++row) {
    if (statuses[row] != results::Status::done) continue;
    const std::string& id = runs[row].id;
    const bool is_wrong = faults.wrong.contains(id);
    const bool is_lacking = faults.missing.contains(id) || faults.doubtful.contains(id) ||
                            (first.problem->cost.samples > 0 && !samples.contains(id));
    if (!is_wrong && !(is_lacking && has_last_checkpoint(folder, runs[row], first.settings.tolerance > 0)))
      continue;
    if (is_wrong) store::keep_aside(folder.weights(id));
    finished[row] = false;
    ++repeated;
  }
  if (repeated > 0) {
    say(fmt::format("restoring the weights and samples of {}, which are missing or may be wrong",
                    count_text(repeated, "finished run")));
  }
}

}  // namespace

std::vector<bool> finished_runs(const study::Plan& plan, const study::RunList& list,
                                const results::Folder& folder, const Say& warn) {
  results::Ledger ledger(folder, warn);
  const results::WeightFaults faults = results::check_weights(folder, ledger);
  if (!faults.wrong.empty()) {
    results::merge(folder, warn);  // withdraws the comparisons made with them, while they can be told
    ledger = results::Ledger(folder, warn);
  }
  const std::vector<results::Status> statuses = ledger.statuses(list.runs);
  std::vector<bool> finished(statuses.size());
  std::transform(statuses.begin(), statuses.end(), finished.begin(), results::is_result);
  const study::Run first = plan.run(0);
  if (first.writes_weights() || !faults.missing.empty() || !faults.wrong.empty())
    repeat_for_final_files(list.runs, first, folder, faults, statuses, finished, warn);
  if (plan.study().comparisons.empty()) return finished;

  const std::vector<store::Table> stored = stored_comparisons(plan.study(), ledger);
  check_labels(plan, list, stored);
  if (first.problem->offers.keeps_weights)
    repeat_for_snapshots(plan, list, folder, settled_comparisons(plan.study(), stored), statuses, finished);
  return finished;
}

}  // namespace momenta::engine

#include "engine/labels.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <unordered_map>

#include "store/columns.hpp"
#include "study/plan/index_row.hpp"

namespace momenta::engine {
namespace {

struct StoredMeanings {
  std::map<std::string, std::set<std::string>> of_method;
  std::unordered_map<std::string, std::string> of_run;
};

StoredMeanings stored_meanings(const std::string& label, const std::vector<store::Table>& indexes) {
  const std::string targets = store::comparison_column("target", label);
  const std::string options = store::comparison_column("options", label);
  StoredMeanings found;
  for (const store::Table& index : indexes) {
    for (std::size_t row = 0; index.has(targets) && row < index.rows(); ++row) {
      const std::string meaning =
          study::comparison_meaning(index.text(targets, row), index.text(options, row));
      if (meaning.empty()) continue;
      found.of_method[index.text("method", row)].insert(meaning);
      found.of_run[index.text("id", row)] = meaning;
    }
  }
  return found;
}

/// How to give the comparison a label that neither the study nor the folder has.
std::string relabelling(const study::Study& study, const study::CompareRequest& request,
                        const std::vector<store::Table>& indexes) {
  const auto is_taken = [&](const std::string& label) {
    return std::ranges::count(study.comparisons, label, &study::CompareRequest::label) > 0 ||
           std::ranges::any_of(indexes, [&](const store::Table& index) {
             return index.has(store::comparison_column("target", label));
           });
  };
  int number = 2;
  while (is_taken(fmt::format("{}-{}", request.target, number))) ++number;
  const std::string label = fmt::format("label = \"{}-{}\"", request.target, number);
  if (std::ranges::count(study.comparisons, request.place, &study::CompareRequest::place) == 1)
    return fmt::format("set {} in the table of this comparison", label);
  return fmt::format(
      "take \"{0}\" out of this list, begin the list's table with [[compare]], and add another [[compare]] "
      "table "
      "with to = \"{0}\", {1} and the same other keys",
      request.target, label);
}

/// What the label of a request meant, and what it would mean now.
using Change = std::optional<std::pair<std::string, std::string>>;

const std::string* first_missing(const std::set<std::string>& these, const std::set<std::string>& from) {
  const auto found =
      std::find_if(these.begin(), these.end(), [&](const std::string& one) { return !from.contains(one); });
  return found == these.end() ? nullptr : &*found;
}

Change change_in_a_run(const study::Plan& plan, const study::RunList& list,
                       const study::CompareRequest& request, const StoredMeanings& stored) {
  for (const store::PlannedRun& planned : list.runs) {
    const auto was = stored.of_run.find(planned.id);
    if (was == stored.of_run.end()) continue;
    const study::Run run = plan.run(planned.number);
    for (const study::Target& target : run.targets) {
      if (target.request != &request) continue;
      const std::string now =
          study::comparison_meaning(request.target, study::comparison_options(run, target));
      if (now != was->second) return std::pair{was->second, now};
    }
  }
  return std::nullopt;
}

Change change_of_meaning(const study::Plan& plan, const study::RunList& list,
                         const study::CompareRequest& request, const StoredMeanings& held) {
  bool varies = false;
  for (const auto& [method, meanings] : held.of_method) {
    const auto planned = list.meanings.find({method, request.label});
    if (planned == list.meanings.end()) continue;
    const std::string* dropped = first_missing(meanings, planned->second);
    const std::string* added = first_missing(planned->second, meanings);
    if (dropped != nullptr && added != nullptr) return std::pair{*dropped, *added};
    varies = varies || meanings.size() > 1 || planned->second.size() > 1;
  }
  return varies ? change_in_a_run(plan, list, request, held) : std::nullopt;
}

}  // namespace

void check_labels(const study::Plan& plan, const study::RunList& list,
                  const std::vector<store::Table>& stored) {
  for (const study::CompareRequest& request : plan.study().comparisons) {
    const Change change = change_of_meaning(plan, list, request, stored_meanings(request.label, stored));
    if (!change) continue;
    throw InputError(fmt::format(
        "{}: in this results folder the label \"{}\" already means {}, not {}; use a new folder, or {}",
        request.place, request.label, change->first, change->second,
        relabelling(plan.study(), request, stored)));
  }
}

}  // namespace momenta::engine

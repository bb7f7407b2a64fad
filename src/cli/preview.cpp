#include "cli/preview.hpp"

#include <fmt/format.h>

#include "core/json.hpp"
#include "core/text.hpp"
#include "engine/estimate.hpp"
#include "store/columns.hpp"
#include "study/plan/index_row.hpp"

namespace momenta::cli {
namespace {

study::Run run_in_row(const study::Plan& plan, const study::RunList& found, std::size_t row) {
  return plan.run(found.runs[row].number);
}

std::string preview_json(const study::Plan& plan, const study::RunList& found,
                         const engine::Estimate& needs) {
  const auto dump = [](const Json& json, int indent) {
    return json.dump(indent, ' ', false, Json::error_handler_t::replace);
  };
  std::string text = dump({{"name", plan.study().name},
                           {"run_count", found.runs.size()},
                           {"core_hours", needs.core_seconds / 3600},
                           {"longest_run_seconds", needs.longest_seconds},
                           {"memory_bytes", std::llround(needs.memory)},
                           {"disk_bytes", std::llround(needs.disk)},
                           {"snapshot_bytes", std::llround(needs.snapshot_disk)},
                           {"warnings", found.warnings}},
                          2);
  // The runs are written one to a line, without holding a million of them as JSON objects.
  text.replace(text.rfind('\n'), std::string::npos, ",\n  \"runs\": [");
  for (std::size_t row = 0; row < found.runs.size(); ++row) {
    const study::Run run = run_in_row(plan, found, row);
    Json entry = {{"id", run.id},
                  {"steps", run.steps()},
                  {"seconds", needs.pace * run.cost()},
                  {"compare", Json::array()}};
    for (const study::Target& target : run.targets) entry["compare"].push_back(target.request->label);
    for (const auto& field : study::index_row(run)) {
      if (run.parameters.has(field.first) || store::usual_role(field.first) == store::Role::parameter)
        std::visit([&](const auto& value) { entry[field.first] = value; }, field.second);
    }
    text += (row == 0 ? "\n    " : ",\n    ") + dump(entry, -1);
  }
  return text + "\n  ]\n}\n";
}

std::string run_line(const study::Run& run, double pace) {
  const std::string line = fmt::format("  {}  {:>10}  {:>11}  {}", run.id, run.steps(),
                                       duration_text(pace * run.cost()), run.title());
  std::vector<std::string> labels;
  labels.reserve(run.targets.size());
  for (const study::Target& target : run.targets) labels.push_back(target.request->label);
  return line + (labels.empty() ? "" : "; compared with " + join(labels)) + '\n';
}

std::string preview_text(const study::Plan& plan, const study::RunList& found,
                         const engine::Estimate& needs) {
  constexpr std::size_t most_previewed = 60;
  const study::Study& study = plan.study();
  const std::size_t runs = found.runs.size();
  std::string text = fmt::format("{}: {} of {}, {} = {}\n", study.name, count_text(runs, "run"),
                                 study.kind->name, study.run.length_unit, study.run.length);
  for (const auto& entry : plan.data()) text += join(entry.second.summary(), "\n") + '\n';
  text += fmt::format("\n  {:<16}  {:>10}  {:>11}  {}\n", "id", "steps", "time", "run");
  for (std::size_t row = 0; row < std::min(runs, most_previewed); ++row)
    text += run_line(run_in_row(plan, found, row), needs.pace);
  if (runs > most_previewed)
    text += fmt::format("  ... and {} more; --json lists them all\n", runs - most_previewed);
  text += fmt::format(
      "\nEstimates, from timing a few steps on one core of this machine:\n  compute  {:.3g} core-hours ({}); "
      "the longest run takes {}\n  memory   {} per rank",
      needs.core_seconds / 3600, duration_text(needs.core_seconds), duration_text(needs.longest_seconds),
      bytes_text(needs.memory));
  if (needs.data_memory > 0)
    text += fmt::format(", of which a node's ranks share {} of data", bytes_text(needs.data_memory));
  if (study.kind->plans_with_seed)
    text += ", and what your code takes during its calls or in other processes";
  text += fmt::format("\n  disk     {}", bytes_text(needs.disk));
  if (needs.snapshot_disk > 0)
    text += fmt::format(", of which {} for snapshots", bytes_text(needs.snapshot_disk));
  return text + '\n';
}

}  // namespace

std::string preview(const std::filesystem::path& file, const std::vector<std::string>& overrides,
                    bool as_json, const Say& warn) {
  const study::Plan plan(study::parse_study(study::read_study_text(file), file, overrides), {});
  const study::RunList found = study::list_runs(plan);
  for (const std::string& warning : found.warnings) warn("warning: " + warning);
  return (as_json ? preview_json : preview_text)(plan, found, engine::estimate(plan, found, warn));
}

}  // namespace momenta::cli

#include "cli/explain.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "core/text.hpp"
#include "formulas/rule/flows.hpp"
#include "study/plan/checks.hpp"
#include "study/plan/plan.hpp"

namespace momenta::cli {
namespace {

constexpr std::size_t most_explained_settings = 8;

/// Each key with its default. One that has none is shown with `otherwise`.
std::string defaults_text(const methods::Method& method, const std::string& otherwise) {
  Texts entries;
  entries.reserve(method.keys.size());
  for (const Key& key : method.keys)
    entries.push_back(key.name + (key.fallback ? " = " + to_text(*key.fallback) : otherwise));
  return join(entries);
}

std::string rule_table(const methods::Method& method) {
  const formulas::RuleText& rule = method.text;
  std::string text = method.definition.empty() ? fmt::format("# {0}: {1}, after {2}\n[method.my-{0}]\n",
                                                             method.name, method.title, method.source)
                                               : fmt::format("[method.{}]\n", method.name);
  if (!method.keys.empty()) text += fmt::format("parameters = {{ {} }}\n", defaults_text(method, " = 0"));
  Texts states;
  states.reserve(rule.state.size());
  for (const auto& [name, start] : rule.state)
    states.push_back(fmt::format("{} = {}", name, quote_text(start)));
  if (!states.empty()) text += fmt::format("state = {{ {} }}\n", join(states));
  if (!rule.counters.empty()) text += fmt::format("counters = [\"{}\"]\n", join(rule.counters, "\", \""));
  if (rule.at != "u") text += fmt::format("at = {}\n", quote_text(rule.at));
  if (rule.time_step != "h") text += fmt::format("time_step = {}\n", quote_text(rule.time_step));
  return text + fmt::format("step = '''\n{}\n'''\n", trim(rule.step));
}

std::string stability_text(const study::Run& run) {
  const std::optional<double> limit = run.update.rule.stable_curvature();
  if (!limit) return "none is known, because the rule is not linear";
  if (*limit == 0 || std::isinf(*limit))
    return *limit == 0 ? "0; it is unstable on every curvature" : "none; it is stable on every curvature";
  std::string text =
      fmt::format("curvature {:.10g}, where h*curvature = {:.10g}", *limit, *limit * run.scheme().h);
  if (const std::optional<double> met = run.problem->curvature)
    text += fmt::format("; the problem has {:.4g}", *met);
  return text;
}

std::string flow_text(const formulas::Flows& flows, bool is_corrected) {
  const formulas::FlowFacts& facts = flows.facts();
  const char* name = is_corrected ? "corrected-flow" : "limit-flow";
  if (const std::string& why = is_corrected ? facts.no_corrected_flow : facts.no_limit_flow; !why.empty())
    return fmt::format("  {}: there is none, because {}\n", name, why);
  const std::optional<double> from_rest = facts.predicted_order(is_corrected, false);
  const std::optional<double> from_steady = facts.predicted_order(is_corrected, true);
  std::string order = fmt::format("at this h; no order is predicted, because {}", facts.no_order);
  if (from_rest && from_steady) {
    order = fmt::format("of order {}", *from_steady);
    if (from_rest != from_steady) order += fmt::format(" with begin = \"steady\", else {}", *from_rest);
    if (is_corrected && !facts.smooth) order += ", because the rule may not be differentiable everywhere";
  }
  const Texts lines = flows.equations(is_corrected);
  return fmt::format("  {}, {}:\n    {}\n", name, order,
                     lines.empty() ? "(too long to print)" : join(lines, "\n    "));
}

std::string models_text(const study::Run& run, const study::Study& study) {
  Texts fitting;
  std::map<std::string, Texts> refused;  // by the reason
  for (const models::Model& model : study.models) {
    Settings options;
    options.fill_defaults(model.options);
    models::Obstacle why = model.mismatch(run.update.rule);
    if (!why) why = study::model_obstacle(run, model, options);
    (why ? refused[*why] : fitting).push_back(model.name);
  }
  std::string text = fmt::format("  models that apply: {}\n", fitting.empty() ? "none" : join(fitting));
  for (const auto& [why, names] : refused) text += fmt::format("  not {}: {}\n", join(names), why);
  return text;
}

std::string run_explanation(const study::Run& run, const study::Study& study) {
  const methods::Rule& rule = run.update.rule;
  std::string text = fmt::format("\n{}, h = {}", run.method().name, step_text(run.scheme().h));
  for (const auto& [key, value] : rule.values) text += fmt::format(", {} = {}", key, exact_text(value));
  if (run.update.schedule) text += "; the schedule multiplies each h below";
  text += fmt::format("\n  stability limit: {}\n", stability_text(run));
  const formulas::Flows flows = rule.flows();
  text += flow_text(flows, false) + flow_text(flows, true);
  if (const formulas::FlowFacts& facts = flows.facts(); facts.time_scale && facts.c) {
    text +=
        fmt::format("  time scale {0:.12g} and c = {1:.12g}: u' = -{0:.12g}*grad(Phi + h*c*|grad Phi|^2/2)\n",
                    *facts.time_scale, *facts.c);
  }
  return text + models_text(run, study);
}

/// The first point of the grid for each setting of the method's own keys, and one more than is explained.
std::vector<std::size_t> points_to_explain(const study::Grid& grid, const methods::Method& method) {
  std::vector<std::size_t> points;
  std::set<std::vector<Setting>> seen;
  for (std::size_t index = 0; index < grid.size() && points.size() <= most_explained_settings; ++index) {
    const study::GridPoint point = grid.at(index);
    if (point.method != &method) continue;
    std::vector<Setting> own;
    for (const Key& key : method.keys) {
      if (point.values.has(key.name)) own.push_back(point.values.at(key.name));
    }
    if (seen.insert(std::move(own)).second) points.push_back(index);
  }
  return points;
}

}  // namespace

std::string explain_study(const std::filesystem::path& file, const std::vector<std::string>& overrides) {
  study::Study parsed = study::parse_study(study::read_study_text(file), file, overrides);
  parsed.comparisons.clear();  // one that does not fit is a reason to ask
  const study::Plan plan(std::move(parsed), {});
  const study::Grid grid(plan.study());
  Texts chapters;
  for (const methods::Method* method : plan.study().grid_methods()) {
    std::string text = rule_table(*method);
    const std::vector<std::size_t> points = points_to_explain(grid, *method);
    for (std::size_t k = 0; k < points.size(); ++k) {
      text += k < most_explained_settings ? run_explanation(plan.run(points[k]), plan.study())
                                          : "\nThe grid has more values; choose among them with --set.\n";
    }
    chapters.push_back(std::move(text));
  }
  return join(chapters, "\n");
}

std::string list_methods() {
  std::string text = "Methods, for [grid] method; momenta list --rules prints their formulas:\n";
  for (const methods::Method& method : methods::all_methods()) {
    text += fmt::format("  {:<13} {}, after {}{}{}\n", method.name, method.title, method.source,
                        method.keys.empty() ? "" : ": ", defaults_text(method, ""));
  }
  return text;
}

std::string list_rules() {
  Texts tables(methods::all_methods().size());
  std::ranges::transform(methods::all_methods(), tables.begin(), rule_table);
  return join(tables, "\n");
}

}  // namespace momenta::cli

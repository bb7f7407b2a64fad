#include "study/plan/index_row.hpp"

#include <fmt/format.h>

#include "core/digest.hpp"
#include "core/text.hpp"
#include "store/columns.hpp"
#include "study/plan/identity.hpp"

namespace momenta::study {
namespace {

/// Tells the versions of a rule or an equation apart.
std::string edition(const std::string& definition) { return short_hash(definition).substr(0, 8); }

/// Methods with a common limit are as close to each other as to it.
std::optional<double> order_between(const Run& one, const Run& other) {
  for (const Run* run : {&one, &other}) {
    if (run->scheme().family == Family::scheduled || run->scheme().family == Family::other)
      return std::nullopt;
  }
  return one.scheme().clock == Clock::linear ? 1.0 : 0.5;
}

void add_comparisons(const Run& run, Fields& row) {
  std::vector<store::Partner> partners;
  for (const Target& target : run.targets) {
    const std::string& label = target.request->label;
    row[store::comparison_column("target", label)] = target.request->target;
    if (const std::string options = comparison_options(run, target); !options.empty())
      row[store::comparison_column("options", label)] = options;
    if (!target.partner) continue;
    partners.push_back({target.partner->id, label});
    if (const auto order = order_between(run, *target.partner))
      row[store::comparison_column("predicted_order", label)] = *order;
  }
  if (!partners.empty()) row["partners"] = store::partners_text(partners);
}

}  // namespace

Fields index_row(const Run& run) {
  Fields row = run.problem->columns;
  for (const auto& [key, value] : run.parameters.values()) row[key] = to_cell(value);
  row.insert({{"id", run.id},
              {"method", run.method().name},
              {"length", run.settings.length},
              {"length_unit", run.settings.length_unit},
              {"begin", begin_text(run.update.begin)},
              {"steps", run.steps()},
              {"time_step", run.scheme().time_step()}});
  if (!run.method().definition.empty()) row["rule"] = edition(run.method().definition);
  if (run.settings.tolerance > 0)
    row.insert({{"tolerance", run.settings.tolerance}, {"tolerance_cadence", tolerance_cadence(run)}});
  if (run.scheme().has_momentum_factor() || run.scheme().family == Family::euler)
    row["momentum_factor"] = run.scheme().lambda;
  if (!run.update.schedule) {  // or else they change from step to step
    if (const auto limit = run.update.rule.stable_curvature()) row["stable_curvature"] = *limit;
    if (const auto step = run.update.rule.effective_step()) row["effective_step"] = *step;
  }
  if (run.problem->offers.mean_loss) row["recorded_loss"] = "minibatch mean";
  if (run.problem->curvature) row["curvature"] = *run.problem->curvature;
  if (const auto observed = observations(run); !observed.empty())
    row["observed"] = store::observations_text(observed);
  if (run.writes_weights()) row["trajectory"] = trajectory_key(run);
  if (run.snapshot_every > 0) row["snapshot_every"] = run.snapshot_every;
  add_comparisons(run, row);
  return row;
}

void add_versions(const Run& run, std::set<std::string>& versions) {
  if (!run.method().definition.empty()) versions.insert(edition(run.method().definition));
  for (const auto& [column, cell] : run.problem->columns) {
    const auto* text = std::get_if<std::string>(&cell);
    if (text != nullptr && (column == "data_checksum" || text->find(store::checksum_opening) != text->npos))
      versions.insert(*text);
  }
}

store::ColumnAttributes index_attributes(const Study& study) {
  store::ColumnAttributes attributes = {
      {"problem.kind", {{"quantity." + study.kind->name, study.kind->quantity}}}};
  for (const methods::Method* method : study.grid_methods()) {
    attributes["method"]["title." + method->name] = method->title;
    attributes["method"]["place." + method->name] = std::int64_t{method - study.methods.data()};
    if (!method->definition.empty())
      attributes["rule"]["formulas." + edition(method->definition)] = method->definition;
    for (const Key& key : method->keys)
      attributes[key.name]["role"] = std::string(to_text(store::Role::parameter));
  }
  for (const CompareRequest& request : study.comparisons) {
    const models::Model* model = find_named(study.models, request.target);
    if (model == nullptr || model->definition.empty()) continue;
    attributes[store::comparison_column("options", request.label)]["formulas." + edition(model->definition)] =
        model->definition;
  }
  return attributes;
}

std::string comparison_options(const Run& run, const Target& target) {
  std::vector<std::string> options;
  for (const auto& [key, value] :
       (target.partner ? target.partner->parameters : target.request->options).values()) {
    const bool is_own = target.partner ? !run.parameters.has(key) || run.parameters.at(key) != value
                                       : value != Setting(false);
    if (is_own) options.push_back(fmt::format("{} = {}", key, to_text(value)));
  }
  const std::string& definition =
      target.partner ? target.partner->method().definition : target.model->definition;
  if (!definition.empty()) options.push_back("formulas " + edition(definition));
  return join(options);
}

}  // namespace momenta::study

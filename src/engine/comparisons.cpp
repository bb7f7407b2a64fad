#include "engine/comparisons.hpp"

#include <fmt/core.h>

#include "store/columns.hpp"

namespace momenta::engine {

void Comparisons::observe(std::int64_t n, ConstView u, ConstView v) {
  for (const auto& entry : all_) entry.second->observe(n, u, v);
}

void Comparisons::put_readings(Recorder& recorder, bool with_vectors) const {
  for (const auto& [label, comparison] : all_) {
    for (const Reading& reading : comparison->readings()) {
      if (with_vectors || !reading.is_vector)
        recorder.put("compare/" + label + '/' + std::string(reading.name), reading.values, reading.is_vector);
    }
  }
}

void Comparisons::put_figures(Fields& fields) const {
  for (const auto& [label, comparison] : all_) {
    for (const auto& [name, value] : comparison->figures())
      fields[store::comparison_column(name, label)] = value;
  }
}

void Comparisons::save_into(SavedState& state) const {
  for (const auto& [label, comparison] : all_) state.nest("compare/" + label, comparison->save());
}

void Comparisons::restore_from(SavedState& state) {
  for (const auto& [label, comparison] : all_) comparison->restore(state.take("compare/" + label));
}

std::vector<std::string> model_warnings(const study::Run& run, const Fields& figures) {
  std::vector<std::string> warnings;
  const bool has_substeps = run.problem->network.has_value();
  for (const study::Target& target : run.targets) {
    if (target.partner) continue;
    const std::string& label = target.request->label;
    const auto number = [&](const char* figure) {
      return std::get<double>(figures.at(store::comparison_column(figure, label)));
    };
    const bool blew_up = figures.contains(store::comparison_column("target_status", label));
    if (!blew_up && !(has_substeps && 2 * number("reference_error") > number("sup_error"))) continue;
    warnings.push_back(
        fmt::format("warning: {}: the model {} {}{}", run.title(), label,
                    blew_up ? "blew up" : "is integrated too coarsely to give its distance from the run",
                    has_substeps ? fmt::format("; try more substeps than {}", run.settings.substeps) : ""));
  }
  return warnings;
}

}  // namespace momenta::engine

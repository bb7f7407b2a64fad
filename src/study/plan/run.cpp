#include "study/plan/run.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"

namespace momenta::study {

problems::Context Run::context() const {
  problems::Context seeds;
  if (parameters.has("seed")) seeds.seed = parameters.integer("seed");
  if (parameters.has("shuffle_seed")) seeds.shuffle_seed = parameters.integer("shuffle_seed");
  return seeds;
}

std::int64_t Run::model_count() const {
  return std::count_if(targets.begin(), targets.end(), [](const Target& target) { return !target.partner; });
}

bool Run::is_default(const std::string& key) const {
  if (key == "seed") return parameters.integer(key) == 0;
  const Key* own = find_named(method().keys, key);
  return own != nullptr && own->fallback == parameters.at(key);
}

std::string Run::title() const {
  std::string text = fmt::format("{}, h = {}", method().name, step_text(scheme().h));
  for (const auto& [key, value] : parameters.values()) {
    if (key != "h" && !is_default(key)) text += fmt::format(", {} = {}", key, to_text(value));
  }
  return text + varied;
}

double Run::step_cost() const {
  const problems::Cost& of = problem->cost;
  double seconds = of.step;
  for (const Target& target : targets) {
    if (!target.partner)
      seconds += of.model_step * static_cast<double>(std::max<std::int64_t>(substeps(), 1));
    if (target.partner && snapshot_every == 0) seconds += of.step;
  }
  return seconds +
         (settings.diagnose_every > 0 ? of.diagnosis / static_cast<double>(settings.diagnose_every) : 0);
}

double Run::cost() const {
  const double recording = settings.history ? 1e-3 : 5e-5;
  return step_cost() * static_cast<double>(steps()) + recording + problem->cost.ending +
         (settings.diagnose_every > 0 ? problem->cost.diagnosis : 0);
}

std::string varied_text(const problems::Problem& problem, const Study& study) {
  std::string text;
  for (const auto& [key, value] : problem.columns) {
    if (!study.places.contains("grid." + key)) continue;
    text += fmt::format(", {} = {}", key, std::visit([](const auto& held) { return to_text(held); }, value));
  }
  return text;
}

}  // namespace momenta::study

#include "methods/method.hpp"

#include <fmt/format.h>

#include <iterator>

#include "core/error.hpp"
#include "formulas/rule/linear.hpp"

namespace momenta::methods {
namespace {

constexpr double late_step = 0x1p50;

double one_buffer_limit(const Step& late) {
  // On curvature q the fused step maps (y, p) by [1 − push·q, carry; −rate·q, decay]. Stability ends where
  // an eigenvalue reaches −1, that is 1 + trace + det = 0, or, for a negative look-ahead, where det = 1.
  const FusedStep s = fuse(late, late);
  const double det_slope = s.carry * s.rate - s.push * s.decay;  // det = decay + det_slope · q
  const double flip = 2 * (1 + s.decay) / (s.push - det_slope);
  if (det_slope <= 1e-12 * s.push) return flip;
  const double spiral = (1 - s.decay) / det_slope;
  return flip > 0 && flip < spiral ? flip : spiral;
}

Rule bind_formulas(const formulas::Rule& parsed, double h, const formulas::Values& values) {
  Rule rule{.bound = std::make_shared<const formulas::BoundRule>(parsed.bind(values))};
  rule.scheme = {
      .family = Family::other, .h = h, .clock = rule.bound->root_clock ? Clock::square_root : Clock::linear};
  if (const std::optional<formulas::LinearStep> linear = formulas::LinearStep::of(*rule.bound)) {
    rule.step = *linear;
    rule.step_depends_on_n = linear->depends_on_n();
  }
  return rule;
}

}  // namespace

std::shared_ptr<const formulas::BoundRule> Rule::as_formulas() const {
  if (bound) return bound;
  formulas::RuleText text = method->text;
  text.parameters = values;
  return std::make_shared<const formulas::BoundRule>(formulas::Rule(text).bind());
}

formulas::Flows Rule::flows(std::size_t dimension) const {
  constexpr std::size_t most_kept = 1024;
  auto& known = method->known_flows;
  if (const auto found = known.find({scheme.h, values, dimension}); found != known.end())
    return found->second;
  formulas::Flows derived(*as_formulas(), scheme.h, dimension);
  if (dimension > most_kept) return derived;
  // A grid meets its settings in turn, so an arbitrary one is better to forget than the oldest.
  if (known.size() == most_kept)
    known.erase(std::next(known.begin(), static_cast<int>(std::hash<double>()(scheme.h) % most_kept)));
  known.emplace(std::tuple(scheme.h, values, dimension), derived);
  return derived;
}

std::optional<double> Rule::stable_curvature() const {
  if (!bound) return one_buffer_limit(step(late_step, scheme.h));
  // The search takes milliseconds, so it is kept for rules that the closed form does not cover.
  if (effective_step().value_or(0) > 0) {
    const Step late = step(late_step, scheme.h);
    if (late.decay >= 0 && fuse(late, late).push > 0) return one_buffer_limit(late);
  }
  auto& known = method->known_limits;
  if (const auto found = known.find({scheme.h, values}); found != known.end()) return found->second;
  const std::optional<double> limit = formulas::stability_limit(*bound, scheme.h);
  if (limit) known[{scheme.h, values}] = *limit;
  return limit;
}

std::optional<double> Rule::effective_step() const {
  if (!step) return std::nullopt;
  const Step s = step(late_step, scheme.h);
  if (!(s.decay < 1 - 1e-12)) return std::nullopt;
  return s.rate * (s.move_before + s.move_after) / (1 - s.decay);
}

Rule Method::bind(const Settings& given) const {
  formulas::Values values;
  for (const Key& key : keys) {
    if (!given.has(key.name) && !key.fallback)
      throw SettingError("method",
                         fmt::format("the method \"{0}\" needs {1}; add {1} to [grid]", name, key.name));
    const Setting& value = given.has(key.name) ? given.at(key.name) : *key.fallback;
    key.check(value);
    values[key.name] = std::get<double>(value);
  }
  Rule rule = make(given.number("h"), values);
  rule.method = this;
  rule.values = std::move(values);
  return rule;
}

Method from_formulas(const MethodText& written) {
  const auto parsed = std::make_shared<const formulas::Rule>(written.text);
  Method method{
      .name = written.name,
      .title = written.title,
      .source = written.source,
      .text = written.text,
      .make = [parsed](double h,
                       const formulas::Values& values) { return bind_formulas(*parsed, h, values); },
      .definition = written.source.empty() ? parsed->canonical() : ""};
  for (const auto& [name, fallback] : written.text.parameters) {
    const auto limits = written.limits.find(name);
    method.keys.push_back({.name = name,
                           .fallback = fallback,
                           .limits = limits == written.limits.end() ? Limits{} : limits->second});
  }
  return method;
}

}  // namespace momenta::methods

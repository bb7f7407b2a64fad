// The claims that are not on an order: bounds, stability, published values, and the best result.
#include "analysis/report/claims.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "analysis/results/best_step.hpp"
#include "analysis/results/selection.hpp"
#include "analysis/tables/published.hpp"
#include "core/stability.hpp"
#include "core/text.hpp"
#include "store/columns.hpp"

namespace momenta::analysis {
namespace {

constexpr double bound_tolerance = 1e-5;
constexpr std::string_view bound_criterion =
    "A bound agrees if no run exceeds it by more than 0.001%; the row shows the worst run.";
constexpr double root_tolerance = 1e-4;
constexpr std::string_view root_criterion = "An exact factor agrees if every run is within 0.0001 of it.";
constexpr std::string_view stability_criterion =
    "Stability agrees if exactly those runs diverge that are predicted to.";
constexpr double published_tolerance = 5;
constexpr std::string_view published_criterion =
    "Published values agree if every cell that was run is within 5% of its value, or diverged in both "
    "places. "
    "Estimates do not count.";

Verdict verdict_of(bool is_refuted, bool is_in_doubt) {
  return is_refuted ? Verdict::no : is_in_doubt ? Verdict::unclear : Verdict::yes;
}

/// A measure NAME_ratio is the largest ratio of a quantity to its bound.
void add_bound_claim(const Study& study, const std::string& label, std::vector<Claim>& claims) {
  const Rows rows = compared_rows(study, study.rows(), label);
  std::vector<std::string> names;
  double worst = NAN;
  bool is_incomplete = false;
  for (const auto& column : study.index().columns()) {
    const auto comparison = store::as_comparison(column.first);
    if (!comparison || comparison->label != label || !comparison->measure.ends_with("_ratio")) continue;
    names.push_back(comparison->measure.substr(0, comparison->measure.rfind('_')));
    for (const std::size_t row : rows) worst = std::fmax(worst, study.index().number(column.first, row));
    is_incomplete = is_incomplete || !estimate(study, rows, column.first).sound();
  }
  if (std::isnan(worst)) return;
  claims.push_back({fmt::format("The {} of {} stay within their bounds", list_text(names), label),
                    "at most 100%", fmt::format("{:.1f}%", 100 * worst),
                    verdict_of(worst > 1 + bound_tolerance, is_incomplete),
                    is_incomplete ? "Some runs diverged or gave no value." : "", bound_criterion});
}

void add_attraction_claims(const Study& study, const std::string& label, std::vector<Claim>& claims) {
  const auto column = [&](const char* measure) { return store::comparison_column(measure, label); };
  const auto number = [&](const char* measure, std::size_t row) {
    return study.index().number(column(measure), row);
  };
  const Rows done = rows_where(study, study.rows(), "status", "done");
  const Rows rows =
      rows_with(study, rows_with(study, done, column("attraction_rate")), column("attraction_bound"));
  if (rows.empty()) return;
  const auto excess = [&](std::size_t row) {
    return number("attraction_rate", row) / number("attraction_bound", row) - 1;
  };
  const std::size_t worst = std::ranges::max(rows, {}, excess);
  const auto exceeding =
      std::ranges::count_if(rows, [&](std::size_t row) { return excess(row) > bound_tolerance; });
  std::vector<double> roots;
  std::vector<double> factors;
  bool is_above_root = false;
  bool is_below_root = false;  // as it is while components with smaller roots still count
  for (const std::size_t row : rows_with(study, rows, column("fast_root"))) {
    roots.push_back(number("fast_root", row));
    factors.push_back(number("attraction_rate", row));
    is_above_root = is_above_root || factors.back() > roots.back() + root_tolerance;
    is_below_root = is_below_root || factors.back() < roots.back() - root_tolerance;
  }
  const std::string doubt = is_below_root ? "The factor has not reached its limit in every run." : "";
  claims.push_back(
      {fmt::format("A step multiplies the distance to {} by at most λ + h²λδ",
                   label == "manifold" ? "the manifold" : label),
       fmt::format("at most {:.4f}", number("attraction_bound", worst)),
       fmt::format("{:.4f}", number("attraction_rate", worst)), verdict_of(exceeding > 0, is_below_root),
       exceeding == 0
           ? doubt
           : fmt::format("The paper’s bound is too small, as the true factor is λ + O(h). It fails in "
                         "{} of {}.",
                         exceeding, count_text(rows.size(), "run")),
       bound_criterion});
  if (roots.empty()) return;
  claims.push_back({"That factor is the fast root of the recurrence", span_text(roots, "{:.4f}"),
                    span_text(factors, "{:.4f}"), verdict_of(is_above_root, is_below_root), doubt,
                    root_criterion});
}

void add_stability_claim(const Study& study, std::vector<Claim>& claims) {
  std::size_t judged = 0;
  std::size_t unstable = 0;
  std::size_t survived = 0;
  std::size_t unexpected = 0;
  std::size_t marginal = 0;
  for (const std::size_t row : study.rows()) {
    const Stability stability =
        stability_of(study.index().number("curvature", row), study.index().number("stable_curvature", row));
    const std::string& status = study.index().text("status", row);
    if (stability == Stability::unknown || status == "failed") continue;
    ++(stability == Stability::marginal ? marginal : judged);
    if (stability == Stability::unstable) ++unstable;
    if (stability == Stability::unstable && status != "diverged") ++survived;
    if (stability == Stability::stable && status == "diverged") ++unexpected;
  }
  if (unstable + unexpected == 0) return;
  std::vector<std::string> notes;
  if (unexpected > 0) notes.push_back(count_text(unexpected, "stable run") + " diverged.");
  if (survived > 0) {
    notes.push_back(count_text(survived, "unstable run") +
                    " did not diverge, as on a short run or an objective that is not quadratic.");
  }
  if (marginal > 0)
    notes.push_back("Not counted: " + count_text(marginal, "run") + " on the stability limit.");
  claims.push_back(
      {"A run diverges if it is linearly unstable, and only then",
       fmt::format("{} of {}", unstable, count_text(judged, "run")),
       survived + unexpected == 0 ? "the same runs" : count_text(unstable - survived + unexpected, "run"),
       verdict_of(unexpected > 0, survived > 0), join(notes, " "), stability_criterion});
}

/// Adds a sentence for each key of the record's runs for which the source has a stated and an inferred value.
void add_key_readings(const Sheet& sheet, const Record& record, std::set<std::string>& readings) {
  constexpr std::string_view prefix = "stated.";
  Fields settings(record.begin(), record.end());
  settings.insert(sheet.settings.begin(), sheet.settings.end());
  for (const auto& [field, stated] : record) {
    if (!field.starts_with(prefix)) continue;
    const std::string key = field.substr(prefix.size());
    auto used = settings.find(std::string(key_prefix).append(key));
    if (used == settings.end()) used = settings.find(key);
    if (used == settings.end()) continue;
    readings.insert(fmt::format("Run with {} = {}, {}.", as_letter(key), rounded_text(key, used->second),
                                same_level(used->second, stated) ? "as stated" : "inferred"));
  }
}

Claim published_claim(const Sheet& sheet) {
  std::vector<double> percents;
  std::size_t one_sided = 0;
  std::size_t unknown = 0;
  std::set<std::string> readings;
  for (const Record& record : sheet.records) {
    const Fields cell(record.begin(), record.end());
    const std::string status = field_or<std::string>(cell, "status", "");
    const bool diverged_there = field_or<std::string>(cell, "published_status", "") == "diverged";
    if (const double percent = field_or<double>(cell, "difference_percent", NAN); !std::isnan(percent)) {
      percents.push_back(percent);
    } else if (status == (diverged_there ? "done" : "diverged")) {
      ++one_sided;
    } else if (status != "diverged") {
      ++unknown;
    }
    add_key_readings(sheet, record, readings);
  }
  const bool is_far =
      std::ranges::any_of(percents, [](double p) { return std::abs(p) > published_tolerance; });
  std::vector<std::string> notes;
  if (one_sided > 0) notes.push_back(count_text(one_sided, "cell") + " diverged in one place only.");
  if (unknown > 0) notes.push_back(count_text(unknown, "cell") + " could not be compared.");
  notes.insert(notes.end(), readings.begin(), readings.end());
  const std::string cells = count_text(sheet.records.size(), "cell");
  return {sheet.title,
          "as published",
          percents.empty() ? cells : fmt::format("{} in {}", span_text(percents, "{:+.1f}%"), cells),
          verdict_of(is_far || one_sided > 0, unknown > 0),
          join(notes, " "),
          published_criterion};
}

/// No theory names a winner, but that is what such a study asks.
void add_best_results(const Study& study, const Criterion& wish, std::vector<Claim>& claims) {
  const std::vector<Group> groups = experiments(study, study.rows(), {"method", "h"});
  if (groups.size() > 3 || !are_optimising(study, study.rows())) return;
  for (const Group& group : groups) {
    if (group_by(study, group.rows, {"method", "h"}).size() < 2) continue;
    const Criterion criterion = tuning_criterion(study, group.rows, wish);
    std::vector<BestStep> steps = best_steps(study, group.rows, {"method"}, criterion);
    std::erase_if(steps, [](const BestStep& step) { return step.rows.empty() || step.by_loss; });
    if (steps.empty() || criterion.best == "none") continue;
    const double sign = criterion.best == "max" ? -1 : 1;
    const BestStep& best =
        *std::ranges::min_element(steps, {}, [&](const BestStep& step) { return sign * step.value.mean; });
    const bool is_tied = best.is_tied || std::ranges::count_if(steps, [&](const BestStep& step) {
                                           return differ_by_rounding(step.value.mean, best.value.mean);
                                         }) > 1;
    claims.push_back(
        {.statement = title_for(
             study, fmt::format("{} has {}", cell_name(study, best.rows.front()), criterion_text(criterion)),
             group),
         .measured = number_text(best.value.mean, 'g', criterion.quantity == steps_column ? 9 : 5),
         .note = is_tied ? "Another method, or another h, does equally well." : ""});
  }
}

}  // namespace

std::vector<Claim> judge_claims(const Study& study, const std::vector<RateSet>& rates,
                                const Criterion& wish) {
  std::vector<Claim> claims;
  for (const Sheet& sheet : compare_with_published(study).sheets) claims.push_back(published_claim(sheet));
  for (Claim& claim : order_claims(study, rates)) claims.push_back(std::move(claim));
  for (const std::string& label : study.labels()) {
    add_bound_claim(study, label, claims);
    add_attraction_claims(study, label, claims);
  }
  add_stability_claim(study, claims);
  add_best_results(study, wish, claims);
  for (Claim& claim : claims) {
    if (!study.unfinished() || (claim.verdict != Verdict::yes && claim.verdict != Verdict::no_prediction))
      continue;
    if (claim.verdict == Verdict::yes) claim.verdict = Verdict::unclear;
    claim.note.insert(0, claim.note.empty() ? "The study is unfinished." : "The study is unfinished. ");
  }
  return claims;
}

}  // namespace momenta::analysis

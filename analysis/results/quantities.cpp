#include "analysis/results/quantities.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "analysis/results/groups.hpp"
#include "core/text.hpp"
#include "store/columns.hpp"

namespace momenta::analysis {
namespace {

bool any_has(const Study& study, const Rows& rows, const std::string& column) {
  return !rows_with(study, rows, column).empty();
}

bool has_negative_gap(const Study& study, std::size_t row) {
  const double gap = study.index().number("gap", row);
  const double size = std::fmax(std::abs(study.index().number("final_loss", row)),
                                std::abs(study.index().number("initial_loss", row)));
  return gap < 0 && !differ_by_rounding(size - gap, size);
}

}  // namespace

std::string main_quantity(const Study& study, const Rows& rows) {
  const Fields facts = study.index().attributes("problem.kind");
  std::set<std::string> quantities;
  for (const std::size_t row : rows) {
    quantities.insert(
        field_or<std::string>(facts, "quantity." + study.index().text("problem.kind", row), "final_loss"));
  }
  return quantities.size() == 1 ? *quantities.begin() : "final_loss";
}

std::string usual_best(const std::string& column) {
  if (store::is_run_column(column)) {
    const std::set<std::string> costs = {"final_error", "final_loss", "gap", "gradient_norm", steps_column};
    return costs.contains(column) || column.starts_with("sup_error.") ? "min" : "none";
  }
  const std::vector<std::string> words = split(lower_case(column), '_');
  const auto has = [&](const char* word) { return std::ranges::count(words, word) > 0; };
  const bool is_cost = has("loss") || has("error");
  return is_cost == has("accuracy") ? "none" : is_cost ? "min" : "max";
}

Criterion shown_criterion(const Study& study, const Rows& rows, const Criterion& wish) {
  const std::string quantity = wish.quantity.empty()
                                   ? main_quantity(study, rows)
                                   : study.find_column(wish.quantity).value_or(wish.quantity);
  return {quantity, wish.best.empty() ? usual_best(quantity) : wish.best};
}

Criterion tuning_criterion(const Study& study, const Rows& rows, const Criterion& wish) {
  const bool by_steps = wish.quantity.empty() && have_tolerance(study, rows);
  return shown_criterion(study, rows, {by_steps ? steps_column : wish.quantity, wish.best});
}

std::vector<Metric> metrics_of(const Study& study, const Rows& rows) {
  std::vector<Metric> metrics = {{"final_loss"}};
  std::vector<std::string> tests;
  for (const auto& entry : study.index().columns()) {
    const std::string& column = entry.first;
    if (store::is_run_column(column) || study.index().role(column) != store::Role::result ||
        !any_has(study, rows, column))
      continue;
    if (column.starts_with("test_")) {
      tests.push_back(column);
    } else {
      metrics.push_back({column});
    }
  }
  for (const std::string& test : tests) {
    const std::string stem = test.substr(test.find('_') + 1);
    const auto training = std::ranges::find_if(metrics, [&](const Metric& metric) {
      return metric.column == stem || metric.column == "train_" + stem || metric.column == "final_" + stem;
    });
    if (training != metrics.end()) {
      training->test = test;
    } else {
      metrics.push_back({test});
    }
  }
  for (const char* column : {"gap", "gradient_norm"}) {
    if (any_has(study, rows, column)) metrics.push_back({column});
  }
  return metrics;
}

bool have_own_gap(const Study& study, const Rows& rows) {
  return std::ranges::any_of(rows_with(study, rows, "gap"), [&](std::size_t row) {
    return study.index().number("gap", row) != study.index().number("final_loss", row);
  });
}

bool have_tolerance(const Study& study, const Rows& rows) { return any_has(study, rows, "tolerance"); }

std::string tolerance_note(const Study& study, const Rows& rows) {
  const Rows done = rows_where(study, rows_with(study, rows, "tolerance"), "status", "done");
  const std::size_t with_gap = rows_with(study, done, "gap").size();
  if (with_gap > 0 && with_gap == done.size()) return "The tolerance is on the gap Φ − Φ*.";
  if (with_gap == 0 && !done.empty()) return "The tolerance is on the norm of the gradient.";
  return "The tolerance is on the gap Φ − Φ* where Φ* is known, and elsewhere on the norm of the gradient.";
}

std::vector<std::string> ranking_notes(const Study& study, const Rows& rows,
                                       const std::vector<std::string>& quantities) {
  std::vector<std::string> notes;
  const Rows done = rows_where(study, rows, "status", "done");
  for (const std::string& quantity : quantities) {
    if (quantity == steps_column) notes.push_back(tolerance_note(study, rows));
    if (quantity != "gap" && quantity != "gradient_norm") continue;
    const std::size_t lacking = done.size() - rows_with(study, done, quantity).size();
    if (lacking == 0 || lacking == done.size()) continue;
    notes.push_back(
        fmt::format("The {} is missing for {}, which cannot be the best. An earlier release did not record "
                    "it; to compute "
                    "such runs again, run the study with --set evaluate_every=N, for a number of steps N.",
                    quantity_noun(quantity), count_text(lacking, "finished run")));
  }
  const auto negative =
      std::ranges::count_if(done, [&](std::size_t row) { return has_negative_gap(study, row); });
  if (negative > 0) {
    notes.push_back(fmt::format(
        "Warning: the gap of {} is negative, so Φ* is not the least value of Φ; check optimum in [problem].",
        count_text(negative, "run")));
  }
  return notes;
}

std::string quantity_text(const std::string& column) {
  if (column == "final_error") return "Final error (squared error per image)";
  if (column == "final_loss") return "Final loss Φ";
  if (column == "gap") return "Final gap Φ − Φ*";
  if (column == steps_column) return "Steps to reach the tolerance";
  const auto comparison = store::as_comparison(column);
  if (!comparison) return column;
  if (comparison->measure == "sup_error") return "Largest distance to " + comparison->label;
  return "The " + comparison->measure + " of " + comparison->label;
}

std::string quantity_noun(const std::string& column) {
  std::string noun = column;
  if (store::is_run_column(column) && !store::as_comparison(column)) std::ranges::replace(noun, '_', ' ');
  return noun;
}

double steps_per_epoch(const Study& study, std::size_t row) {
  return std::fmax(study.index().number("steps_per_epoch", row), study.index().number("minibatches", row));
}

bool have_epochs(const Study& study, const Rows& rows) {
  return std::ranges::all_of(rows, [&](std::size_t row) { return steps_per_epoch(study, row) > 0; });
}

bool are_optimising(const Study& study, const Rows& rows) {
  return study.labels().empty() || have_epochs(study, rows) || have_tolerance(study, rows);
}

}  // namespace momenta::analysis

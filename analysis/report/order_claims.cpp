// Whether a measured order of convergence is the predicted one.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <tuple>

#include "analysis/figures/common.hpp"
#include "analysis/report/claims.hpp"
#include "core/text.hpp"
#include "models/model.hpp"

namespace momenta::analysis {
namespace {

constexpr double order_tolerance = 0.1;
constexpr double slight_change = 0.005;
constexpr double dying_change = 0.06;
constexpr double least_range_of_h = 4;
constexpr std::string_view order_criterion =
    "An order is the slope of log(distance) against log h, fitted over the three smallest h. It agrees if "
    "both that slope and the one between the two smallest h are within 0.1 of the prediction. The answer is "
    "“no” or “higher” only if the slope has settled at another multiple of ½: it is within 0.1 of that, is "
    "not leaving it for the prediction, and halving h changes it by less than 0.005, or by less than 0.06 "
    "and "
    "by 1/3 to 2/3 of the change before. Otherwise it is “unclear”. The test needs runs of one fixed time, "
    "at "
    "four or more h that span a factor of 4 or more.";

/// What a row says of its distances as h falls.
enum class Trend : std::uint8_t { falls, stays, unclear };

struct Judgement {
  Verdict verdict = Verdict::no_prediction;
  std::string note;
  Trend trend = Trend::falls;  ///< a prediction always says so, and its verdict tells whether that holds

  bool operator==(const Judgement&) const = default;
};

/// Where h is too large, the slope of a true theorem creeps up from 0 and through ½, so a small change alone
/// shows nothing. The changes are for each halving of h.
bool has_settled_elsewhere(double slope, double change, double change_before, double predicted) {
  constexpr double rounding = 1e-9;
  const double order = std::round(2 * slope) / 2;
  const double way = predicted - order;
  const bool is_leaving = (slope - order) * way > 0 && change * way > rounding;
  // Near its limit, the slope differs from the order by a multiple of h, so each change is half the last.
  const bool is_dying = std::abs(change) < dying_change && std::abs(change / change_before - 0.5) <= 1.0 / 6;
  return std::abs(way) > order_tolerance && std::abs(slope - order) <= order_tolerance &&
         (std::abs(change) < slight_change || is_dying) && !is_leaving;
}

/// Without a prediction no verdict qualifies the statement, so the smallest h must bear it out. A distance
/// that levels off above 0 still falls, but its slope shrinks quickly.
Trend trend_of(const Convergence& series) {
  constexpr double least_share_kept = 0.75;
  std::vector<double> slopes;  // from the smallest h up
  for (const RatePoint& point : series.points) {
    if (!point.error.sound() && !(point.h > series.fit_largest_h)) return Trend::unclear;
    if (!std::isnan(point.delta) && !point.delta_at_rounding) slopes.insert(slopes.begin(), point.delta);
  }
  if (slopes.empty()) return Trend::unclear;
  if (std::max(series.fitted_order, slopes[0]) <= order_tolerance) return Trend::stays;
  const bool levels_off = slopes.size() > 1 && slopes[0] < least_share_kept * std::min(slopes[1], 1.0);
  return std::min(series.fitted_order, slopes[0]) > order_tolerance && !levels_off ? Trend::falls
                                                                                   : Trend::unclear;
}

Judgement judge_order(const Convergence& series, const std::string& basis, double predicted) {
  if (std::isnan(predicted)) return {.trend = trend_of(series)};
  if (basis != "fixed time")
    return {Verdict::not_tested, "The prediction is for a fixed time, but these runs are at " + basis + "."};
  std::vector<RatePoint> usable;
  for (const RatePoint& point : series.points) {
    if (point.usable()) usable.push_back(point);
    if (!point.error.sound() && !(point.h > series.fit_largest_h))
      return {Verdict::not_tested, "At a small h, a run or its reference diverged or gave no value."};
  }
  if (usable.size() <= steps_in_fit || usable.front().h < least_range_of_h * usable.back().h) {
    return {Verdict::not_tested, std::ranges::any_of(series.points, &RatePoint::at_rounding)
                                     ? "Too few of the distances are above the rounding error."
                                     : "The values of h are too few, or too close together."};
  }
  const auto slope = [](const RatePoint& from, const RatePoint& to) {
    return std::log(from.error.mean / to.error.mean) / std::log(from.h / to.h);
  };
  const auto last = usable.rbegin();
  const double late_slope = slope(last[1], last[0]);
  const double gap = series.fitted_order - predicted;
  if (std::abs(gap) <= order_tolerance && std::abs(late_slope - predicted) <= order_tolerance)
    return {Verdict::yes};
  const auto change = [&](auto at) {
    const double halvings = std::log2(at[2].h / at[0].h) / 2;
    return (slope(at[1], at[0]) - slope(at[2], at[1])) / halvings;
  };
  if (!has_settled_elsewhere(late_slope, change(last), change(last + 1), predicted))
    return {Verdict::unclear, "The slope has not settled at an order. Add smaller h."};
  if (gap < 0) return {Verdict::no, "At these h, the slope has settled below the prediction."};
  return {Verdict::higher, "Theory gives only a lower limit on the order, so this does not contradict it."};
}

/// The orders that were measured against one reference.
struct Measurement {
  std::string label;
  std::string target;  ///< the model or method behind the label
  std::string predicted;
  std::vector<double> orders;
};

/// A row of the table. It begins with one method and one reference, and takes in those that say the same.
struct OrderRow {
  std::string measure;
  std::string basis;
  std::vector<std::string> methods;
  std::vector<Measurement> measurements;
  Judgement judgement;
  std::size_t agreeing = 0;
  std::vector<std::string> settings;  ///< for which it holds; empty if no other row has the rest

  bool says_the_same(const OrderRow& other) const {
    return std::tie(measure, basis, judgement, settings) ==
           std::tie(other.measure, other.basis, other.judgement, other.settings);
  }
  bool has_the_subject_of(const OrderRow& other) const {
    return std::tie(measure, basis, methods, measurements[0].label) ==
           std::tie(other.measure, other.basis, other.methods, other.measurements[0].label);
  }
  bool has_the_reference_of(const OrderRow& other) const {
    return measurements[0].label == other.measurements[0].label &&
           measurements[0].predicted == other.measurements[0].predicted;
  }
  void pool(const OrderRow& other) {
    std::vector<double>& orders = measurements[0].orders;
    orders.insert(orders.end(), other.measurements[0].orders.begin(), other.measurements[0].orders.end());
    agreeing += other.agreeing;
  }
};

/// A model that keeps a misprint is judged by what was printed.
OrderRow row_of(const Study& study, const RateSet& set, const Convergence& series) {
  const std::string target = target_of(study, series.rows, set.label);
  const models::Model* model = find_named(models::all_models(), target);
  const std::string& begin = study.index().text("begin", series.rows.front());
  const models::Erratum* erratum =
      model != nullptr && model->erratum && begin != "rest" ? &*model->erratum : nullptr;
  const double predicted = erratum != nullptr ? erratum->claimed_order : series.predicted_order;
  Judgement judgement = judge_order(series, set.basis, predicted);
  if (erratum != nullptr && judgement.verdict == Verdict::no) judgement.note = erratum->explanation;
  const std::size_t agreeing = judgement.verdict == Verdict::yes ? 1 : 0;
  return {.measure = set.measure,
          .basis = set.basis,
          .methods = {series.method->full_title()},
          .measurements = {{target_title(study, set.label),
                            target,
                            std::isnan(predicted) ? "" : order_text(predicted),
                            {series.fitted_order}}},
          .judgement = std::move(judgement),
          .agreeing = agreeing,
          .settings = {assignments_text(study, set.group.key)}};
}

/// Each row goes into the first one that `absorb` takes it into, or else stays.
template <class Absorb>
std::vector<OrderRow> merged(std::vector<OrderRow> rows, const Absorb& absorb) {
  std::vector<OrderRow> kept;
  for (OrderRow& row : rows) {
    if (std::ranges::none_of(kept, [&](OrderRow& into) { return absorb(into, row); }))
      kept.push_back(std::move(row));
  }
  return kept;
}

bool absorb_setting(OrderRow& into, const OrderRow& row) {
  if (!into.has_the_subject_of(row) || !into.has_the_reference_of(row) ||
      into.judgement.trend != row.judgement.trend)
    return false;
  into.pool(row);
  into.settings.push_back(row.settings[0]);
  if (row.judgement.verdict > into.judgement.verdict) into.judgement = row.judgement;
  return true;
}

bool absorb_method(OrderRow& into, const OrderRow& row) {
  if (!into.says_the_same(row) || !into.has_the_reference_of(row)) return false;
  into.pool(row);
  into.methods.push_back(row.methods[0]);
  return true;
}

bool absorb_reference(OrderRow& into, const OrderRow& row) {
  const auto all_share = [&](std::string Measurement::*member) {
    return std::ranges::count(into.measurements, row.measurements[0].*member, member) ==
           std::ssize(into.measurements);
  };
  if (!into.says_the_same(row) || into.methods != row.methods ||
      !(all_share(&Measurement::predicted) || all_share(&Measurement::target)))
    return false;
  into.measurements.push_back(row.measurements[0]);
  into.agreeing += row.agreeing;
  return true;
}

std::string statement_of(const OrderRow& row, const std::string& references) {
  constexpr std::size_t most_settings = 3;
  const Trend trend = row.judgement.trend;
  const std::string methods = list_text(row.methods);
  const bool is_one = row.methods.size() == 1;
  std::string text;
  if (row.measure != "sup_error" || trend == Trend::unclear) {
    constexpr std::array verbs = {"falls with h", "does not fall with h", "shows no clear order at these h"};
    text = fmt::format("For {}, the {} {} {}", methods,
                       row.measure == "sup_error" ? "distance to" : row.measure + " of", references,
                       verbs.at(static_cast<std::size_t>(trend)));
  } else if (trend == Trend::falls) {
    text = fmt::format("{} {} {}", methods, is_one ? "approaches" : "approach", references);
  } else {
    text = fmt::format("{} {} away from {} at these h", methods, is_one ? "stays" : "stay", references);
  }
  if (row.judgement.verdict == Verdict::no_prediction && row.basis != "fixed time")
    text += ", at " + row.basis;
  std::vector<std::string> shown = spread(row.settings, most_settings);
  if (shown.size() < row.settings.size())
    shown.push_back(fmt::format("and {} more", row.settings.size() - shown.size()));
  return shown.empty() ? text : text + ", for " + join(shown, "; ");
}

Claim claim_of(const OrderRow& row) {
  std::vector<std::string> labels;
  std::vector<std::string> predictions;
  std::vector<std::string> spans;
  std::vector<double> orders;
  for (const Measurement& one : row.measurements) {
    labels.push_back(one.label);
    predictions.push_back(one.predicted);
    spans.push_back(span_text(one.orders, "{:.2f}"));
    orders.insert(orders.end(), one.orders.begin(), one.orders.end());
  }
  // Without a prediction, nothing makes the orders to several references alike.
  if (!predictions[0].empty() && std::ranges::count(predictions, predictions[0]) == std::ssize(predictions)) {
    predictions.resize(1);
    spans = {span_text(orders, "{:.2f}")};
  }
  Claim claim{.statement = statement_of(row, list_text(labels)),
              .predicted = predictions[0].empty() ? "" : "order " + join(predictions),
              .measured = join(spans),
              .verdict = row.judgement.verdict,
              .note = row.judgement.note,
              .criterion = order_criterion};
  if (claim.predicted.empty()) claim.measured.insert(0, "order ");
  if (row.agreeing > 0 && row.agreeing < orders.size()) {
    claim.note += fmt::format("{}It agrees in {} of the {} settings.", claim.note.empty() ? "" : " ",
                              row.agreeing, orders.size());
  }
  return claim;
}

}  // namespace

std::vector<Claim> order_claims(const Study& study, const std::vector<RateSet>& rates) {
  std::vector<OrderRow> rows;
  for (const RateSet& set : rates) {
    for (const Convergence& series : set.methods) {
      if (!std::isnan(series.predicted_order) || !std::isnan(series.fitted_order))
        rows.push_back(row_of(study, set, series));
    }
  }
  rows = merged(std::move(rows), absorb_setting);
  for (OrderRow& row : rows) {
    const auto is_kin = [&](const OrderRow& other) { return row.has_the_subject_of(other); };
    if (std::ranges::count_if(rows, is_kin) == 1) row.settings.clear();
  }
  rows = merged(merged(std::move(rows), absorb_method), absorb_reference);
  std::vector<Claim> claims(rows.size());
  std::ranges::transform(rows, claims.begin(), claim_of);
  return claims;
}

}  // namespace momenta::analysis

#include "analysis/results/statistics.hpp"

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <numeric>

#include "store/columns.hpp"

namespace momenta::analysis {
namespace {

/// Σ (x − x̄)(y − ȳ)
double centred_product(const std::vector<double>& x, const std::vector<double>& y) {
  const double x_mean = average(x);
  const double y_mean = average(y);
  double sum = 0;
  for (std::size_t i = 0; i < x.size(); ++i) sum += (x[i] - x_mean) * (y[i] - y_mean);
  return sum;
}

}  // namespace

double average(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

std::string Estimate::status() const {
  if (runs > 0)
    return diverged > 0    ? "partly diverged"
           : unreached > 0 ? "partly reached"
           : lacking > 0   ? "partly missing"
                           : "done";
  if (unreached > 0) return "not reached";
  return diverged > 0 ? "diverged" : failed > 0 ? "failed" : "missing";
}

Estimate estimate(const std::vector<double>& values) {
  Estimate result{.runs = values.size()};
  if (values.empty()) return result;
  result.mean = average(values);
  if (values.size() == 1) return result;
  const auto n = static_cast<double>(values.size());
  const double t = boost::math::quantile(boost::math::students_t(n - 1), 0.975);
  result.half_width = t * std::sqrt(centred_product(values, values) / (n - 1) / n);
  return result;
}

Estimate estimate(const Study& study, const Rows& rows, const std::string& column) {
  const bool needs_success =
      study.index().role(column) == store::Role::result && column != "final_step" && column != "initial_loss";
  // A distance to a run that diverged is as void as one from it.
  const auto comparison = store::as_comparison(column);
  const std::string partner = comparison ? store::comparison_column("target_status", comparison->label) : "";
  std::vector<double> values;
  std::size_t diverged = 0;
  std::size_t failed = 0;
  std::size_t lacking = 0;
  std::size_t unreached = 0;
  for (const std::size_t row : rows) {
    const std::string& status = study.index().text("status", row);
    const double value = study.index().number(column, row);
    if (status == "failed") {
      ++failed;
    } else if (needs_success && (status == "diverged" || study.index().text(partner, row) == "diverged")) {
      ++diverged;
    } else if (std::isfinite(value)) {
      values.push_back(value);
    } else {
      ++(column == steps_column && study.index().cell("tolerance", row) ? unreached : lacking);
    }
  }
  Estimate result = estimate(values);
  result.diverged = diverged;
  result.failed = failed;
  result.lacking = lacking;
  result.unreached = unreached;
  return result;
}

double fitted_slope(const std::vector<double>& x, const std::vector<double>& y) {
  return x.size() < 2 ? NAN : centred_product(x, y) / centred_product(x, x);
}

}  // namespace momenta::analysis

// Φ = ½ uᵀQu, with Q given by its eigenvalues, by its condition number, or in full.
#include "problems/analytic/quadratic.hpp"

#include <fmt/format.h>

#include <Eigen/Eigenvalues>
#include <cmath>
#include <numeric>

#include "core/error.hpp"
#include "core/text.hpp"
#include "problems/objective/setup.hpp"

namespace momenta::problems {
namespace {

constexpr double default_smallest = 0.05;

class Quadratic : public Objective {
 public:
  /// `rows` is empty when Q is diagonal.
  Quadratic(Spectrum spectrum, Matrix rows) : spectrum_(std::move(spectrum)), rows_(std::move(rows)) {}

  std::size_t dimension() const override { return spectrum_.values.size(); }
  double value(ConstView u) const override {
    double sum = 0;
    for (std::size_t i = 0; i < u.size(); ++i) sum += u[i] * row_times(i, u);
    return sum / 2;
  }
  void gradient(ConstView u, View out) const override {
    for (std::size_t i = 0; i < u.size(); ++i) out[i] = row_times(i, u);
  }
  void hessian_vector(ConstView /*u*/, ConstView w, View out) const override { gradient(w, out); }

  const Spectrum* spectrum() const override { return &spectrum_; }
  std::optional<Vector> minimiser() const override {
    for (const double q : spectrum_.values) {
      if (q < 0) return std::nullopt;
    }
    return Vector(dimension(), 0.0);
  }

 private:
  double row_times(std::size_t i, ConstView u) const {
    return rows_.empty() ? spectrum_.values[i] * u[i]
                         : std::inner_product(u.begin(), u.end(), rows_[i].begin(), 0.0);
  }

  Spectrum spectrum_;
  Matrix rows_;
};

void require_symmetric(const Matrix& rows) {
  const auto refuse = [](const std::string& why) { throw SettingError("matrix", "\"matrix\" " + why); };
  if (rows.empty()) refuse("is empty; give its rows, such as [[2, 1], [1, 2]]");
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (rows[i].size() != rows.size()) {
      refuse(fmt::format("has {}, but row {} has length {}; make it square", count_text(rows.size(), "row"),
                         i + 1, rows[i].size()));
    }
    for (std::size_t j = 0; j <= i; ++j) {
      if (!std::isfinite(rows[i][j])) refuse(fmt::format("holds {}; give finite numbers", rows[i][j]));
      if (rows[i][j] != rows[j][i]) {
        refuse(fmt::format("has {} in row {}, column {}, but {} in row {}, column {}; make it symmetric",
                           rows[i][j], i + 1, j + 1, rows[j][i], j + 1, i + 1));
      }
    }
  }
}

Spectrum decompose(const Matrix& rows) {
  const auto size = static_cast<Eigen::Index>(rows.size());
  Eigen::MatrixXd q(size, size);
  for (Eigen::Index i = 0; i < size; ++i) q.col(i) = Eigen::Map<const Eigen::VectorXd>(rows[i].data(), size);
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(q);
  if (solver.info() != Eigen::Success || !solver.eigenvalues().allFinite()) {
    throw SettingError("matrix", "the eigenvalues of \"matrix\" cannot be computed; scale it down");
  }
  const double* values = solver.eigenvalues().data();
  const double* vectors = solver.eigenvectors().data();
  return {.values = Vector(values, values + size), .vectors = Vector(vectors, vectors + size * size)};
}

Vector diagonal_of(const Settings& settings) {
  if (settings.has("eigenvalues")) return finite_numbers(settings, "eigenvalues");
  const double kappa = settings.number("kappa");
  const double smallest = settings.positive("smallest");
  if (!std::isfinite(kappa * smallest) || kappa < 1) {
    throw SettingError("kappa",
                       fmt::format("\"kappa\" is {}; give a finite condition number of at least 1", kappa));
  }
  return {kappa * smallest, smallest};
}

void require_one_spelling(const Settings& settings) {
  std::vector<std::string> given;
  for (const char* key : {"eigenvalues", "kappa", "matrix"}) {
    if (settings.has(key)) given.emplace_back(key);
  }
  if (given.empty()) {
    throw SettingError("kind",
                       "a quadratic needs \"eigenvalues\", \"kappa\" or \"matrix\"; add one, such as "
                       "eigenvalues = [1.0, 0.05]");
  }
  if (given.size() > 1) {
    throw SettingError(given.back(), fmt::format("\"{}\" each define the quadratic; keep one of them",
                                                 join(given, "\" and \"")));
  }
  if (!settings.has("kappa") && settings.number("smallest") != default_smallest) {
    throw SettingError("smallest", "\"smallest\" only has a meaning beside \"kappa\"; remove it");
  }
}

std::shared_ptr<Problem> make_quadratic(const Settings& settings, const DataSets& /*data*/) {
  require_one_spelling(settings);
  Settings canonical;
  std::shared_ptr<const Objective> objective;
  if (settings.has("matrix")) {
    const Matrix& rows = settings.matrix("matrix");
    canonical.set("matrix", rows);
    objective = quadratic_form(rows);
  } else {
    const Spectrum diagonal{.values = diagonal_of(settings)};
    canonical.set("eigenvalues", diagonal.values);
    objective = std::make_shared<Quadratic>(diagonal, Matrix{});
  }
  const Vector start = start_point(settings, objective->dimension());
  canonical.set("start", start);
  Settings shown;
  for (const auto& [key, value] : settings.values()) {
    if (key != "smallest" || settings.has("kappa")) shown.set(key, value);
  }
  return objective_problem({.objective = objective, .start = start, .canonical = canonical, .shown = shown},
                           settings);
}

}  // namespace

std::shared_ptr<const Objective> quadratic_form(const Matrix& rows) {
  require_symmetric(rows);
  return std::make_shared<Quadratic>(decompose(rows), rows);
}

Kind quadratic() {
  return {.name = "quadratic",
          .keys = {{.name = "eigenvalues", .type = SettingType::numbers},
                   {.name = "kappa"},
                   {.name = "smallest", .fallback = default_smallest},
                   {.name = "matrix", .type = SettingType::matrix},
                   {.name = "start", .type = SettingType::numbers}},
          .make = make_quadratic};
}

}  // namespace momenta::problems

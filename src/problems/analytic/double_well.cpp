// A double well in each coordinate: Φ = ¼ Σ (uᵢ² − 1)², least where every uᵢ is ±1.
#include "problems/objective/setup.hpp"

namespace momenta::problems {
namespace {

class DoubleWell : public Objective {
 public:
  explicit DoubleWell(std::size_t dimension) : dimension_(dimension) {}

  std::size_t dimension() const override { return dimension_; }
  double value(ConstView u) const override {
    double sum = 0;
    for (const double x : u) sum += (x * x - 1) * (x * x - 1);
    return sum / 4;
  }
  void gradient(ConstView u, View out) const override {
    for (std::size_t i = 0; i < u.size(); ++i) out[i] = u[i] * (u[i] * u[i] - 1);
  }
  void hessian_vector(ConstView u, ConstView w, View out) const override {
    for (std::size_t i = 0; i < u.size(); ++i) out[i] = (3 * u[i] * u[i] - 1) * w[i];
  }
  std::optional<Vector> minimiser() const override { return Vector(dimension_, 1.0); }

 private:
  std::size_t dimension_;
};

std::shared_ptr<Problem> make_double_well(const Settings& settings, const DataSets& /*data*/) {
  const Vector& start = finite_numbers(settings, "start");
  return objective_problem({.objective = std::make_shared<DoubleWell>(start.size()), .start = start},
                           settings);
}

}  // namespace

Kind double_well() {
  return {.name = "double-well",
          .keys = {{.name = "start", .type = SettingType::numbers, .fallback = Vector{0.25, -0.75}}},
          .make = make_double_well};
}

}  // namespace momenta::problems

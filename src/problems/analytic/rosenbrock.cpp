// Rosenbrock's valley: Φ = (1 − u₁)² + b (u₂ − u₁²)², least at (1, 1).
#include "problems/objective/setup.hpp"

namespace momenta::problems {
namespace {

class Rosenbrock : public Objective {
 public:
  explicit Rosenbrock(double b) : b_(b) {}

  std::size_t dimension() const override { return 2; }
  double value(ConstView u) const override {
    const double rise = u[1] - u[0] * u[0];
    return (1 - u[0]) * (1 - u[0]) + b_ * rise * rise;
  }
  void gradient(ConstView u, View out) const override {
    const double rise = u[1] - u[0] * u[0];
    out[0] = -2 * (1 - u[0]) - 4 * b_ * u[0] * rise;
    out[1] = 2 * b_ * rise;
  }
  void hessian_vector(ConstView u, ConstView w, View out) const override {
    const double mixed = -4 * b_ * u[0];
    out[0] = (2 + 4 * b_ * (3 * u[0] * u[0] - u[1])) * w[0] + mixed * w[1];
    out[1] = mixed * w[0] + 2 * b_ * w[1];
  }
  std::optional<Vector> minimiser() const override { return Vector{1, 1}; }

 private:
  double b_;
};

std::shared_ptr<Problem> make_rosenbrock(const Settings& settings, const DataSets& /*data*/) {
  return objective_problem(
      {.objective = std::make_shared<Rosenbrock>(settings.positive("b")), .start = start_point(settings, 2)},
      settings);
}

}  // namespace

Kind rosenbrock() {
  return {.name = "rosenbrock",
          .keys = {{.name = "b", .fallback = 100.0},
                   {.name = "start", .type = SettingType::numbers, .fallback = Vector{-1.2, 1}}},
          .make = make_rosenbrock};
}

}  // namespace momenta::problems

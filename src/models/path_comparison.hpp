#pragma once

#include <memory>
#include <optional>

#include "models/path.hpp"

namespace momenta::models {

/// Measures |uₙ − u(tₙ)| at every step.
class PathComparison : public Comparison {
 public:
  PathComparison(std::unique_ptr<Path> path, std::optional<double> predicted_order)
      : path_(std::move(path)), predicted_order_(predicted_order) {}

  void observe(std::int64_t n, ConstView u, ConstView v) override;
  std::vector<Reading> readings() const override;
  Fields outcome() const override;
  SavedState save() const override;
  void restore(SavedState state) override;

 protected:
  const Path& path() const { return *path_; }

 private:
  std::unique_ptr<Path> path_;
  std::optional<double> predicted_order_;
  double error_ = 0;
  double sup_error_ = 0;
  double reference_error_ = 0;
};

/// Sets the run beside the solution of `equation`.
std::unique_ptr<Comparison> compare_with(const Subject& subject, const Equation& equation,
                                         std::optional<double> predicted_order);

inline Reading scalar_reading(std::string_view name, const double& value) {
  return {.name = name, .values = ConstView(&value, 1)};
}

}  // namespace momenta::models

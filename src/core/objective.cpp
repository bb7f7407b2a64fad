#include "core/objective.hpp"

#include <cmath>

namespace momenta {

double distance(ConstView x, ConstView y) {
  double sum = 0;
  for (std::size_t i = 0; i < x.size(); ++i) sum += (x[i] - y[i]) * (x[i] - y[i]);
  return std::sqrt(sum);
}

}  // namespace momenta

#include "problems/analytic/kinds.hpp"

namespace momenta::problems {

const std::vector<AnalyticKind>& analytic_kinds() {
  static const std::vector<AnalyticKind> kinds = {
      quadratic(),    //
      rosenbrock(),   //
      double_well(),  //
      log_cosh(),     //
      plugin(),
  };
  return kinds;
}

}  // namespace momenta::problems

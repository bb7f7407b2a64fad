// Heavy ball on Φ(u) = 1 − cos u, beside its gradient flow. Halving h halves the distance between them.
#include <cmath>
#include <cstdio>
#include <momenta/momenta.hpp>

int main() {
  const momenta::Function pendulum{.start = {2.0},
                                   .value = [](auto u) { return 1 - std::cos(u[0]); },
                                   .gradient = [](auto u, auto out) { out[0] = std::sin(u[0]); }};
  std::puts("h distance");
  for (int steps = 1000; steps <= 8000; steps *= 2) {
    const momenta::Method heavy_ball{.name = "hb", .h = 2.0 / steps, .lambda = 0.5};
    const momenta::Trajectory method = momenta::run_method(pendulum, heavy_ball, steps);
    const momenta::Trajectory flow = momenta::run_flow(pendulum, "gradient-flow", heavy_ball, steps);
    std::printf("%g %g\n", heavy_ball.h, momenta::sup_distance(method, flow));
  }
}

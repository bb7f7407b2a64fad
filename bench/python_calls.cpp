// Times gradients of a Python objective as a run asks for them, in turns with the script's own timings, which
// its metrics give. Usage: momenta-bench-python SCRIPT CASE CALLS SECONDS
// It prints "ready", waits for a line, and then prints a line of names and seconds a call for each round.
#include <fmt/format.h>

#include <cstdio>
#include <exception>
#include <string>

#include "core/process.hpp"
#include "problems/problem.hpp"

int main(int argc, char** argv) try {
  using namespace momenta;
  if (argc != 5) return 2;
  const std::int64_t calls = std::stoll(argv[3]);
  const auto problem = problems::make_problem(*find_named(problems::all_kinds(), "python"),
                                              {{"script", std::string(argv[1])},
                                               {"parameters.case", std::string(argv[2])},
                                               {"parameters.calls", calls}},
                                              {});
  const Vector u = problem->start({});
  const std::shared_ptr<const Objective> objective = problem->objective({});
  Vector gradient(u.size());
  objective->gradient(u, gradient);
  objective->metrics(u);
  std::puts("ready");
  std::fflush(stdout);
  std::getchar();
  for (const double end = monotonic_seconds() + std::stod(argv[4]); monotonic_seconds() < end;) {
    const double start = monotonic_seconds();
    for (std::int64_t call = 0; call < calls; ++call) objective->gradient(u, gradient);
    fmt::print("momenta {}", (monotonic_seconds() - start) / static_cast<double>(calls));
    for (const auto& [name, seconds] : objective->metrics(u)) fmt::print(" {} {}", name, seconds);
    fmt::print("\n");
  }
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}

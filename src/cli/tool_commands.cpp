// Commands that need no study: bounds and bench.
#include <memory>

#include "cli/benchmark.hpp"
#include "cli/bounds_report.hpp"
#include "cli/command.hpp"

namespace momenta::cli {

Command bounds_command() {
  const auto given = std::make_shared<BoundsOptions>();
  return {.name = "bounds",
          .summary = "The constants of the paper's Appendix C, and the largest h for each theorem",
          .examples = "  momenta bounds --b0 1 --b1 1 --b2 0.77 --lambda 0.9 --a 0.9",
          .arguments = {{"--b0", &given->b0, "Bound on the gradient", "B0", true},
                        {"--b1", &given->b1, "Bound on the Hessian", "B1", true},
                        {"--b2", &given->b2, "Bound on the third derivative", "B2", true},
                        {"--lambda", &given->lambda, "Momentum factor; 0.9 by default", "X"},
                        {"--a", &given->a, "Look-ahead: 0 (the default) for heavy ball, lambda for Nesterov",
                         "X"},
                        {"--h", &given->h,
                         "Where to evaluate the constants; by default the largest admissible h", "X"},
                        json_argument(given->json)},
          .action = [given](Console& console) {
            console.print(bounds_report(*given));
            return exit_finished;
          }};
}

Command bench_command() {
  const auto given = std::make_shared<BenchOptions>();
  return {
      .name = "bench",
      .summary = "Time a whole training step of the paper's network",
      .examples = "  momenta bench --threads 2 --json",
      .arguments = {{"--threads", &given->threads, "Threads; 1 by default", "N"},
                    {"--kernel", &given->kernel, "Force a vector kernel, such as avx2 or portable", "NAME"},
                    json_argument(given->json)},
      .action = [given](Console& console) {
        console.print(run_benchmark(*given));
        return exit_finished;
      }};
}

}  // namespace momenta::cli

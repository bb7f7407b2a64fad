#pragma once

#include <string>

namespace momenta::cli {

struct BenchOptions {
  int threads = 1;
  std::string kernel;  ///< empty picks the best that this CPU runs
  bool json = false;
};

/// Times whole training steps of the paper's network, and returns the report to print.
std::string run_benchmark(const BenchOptions& options);

}  // namespace momenta::cli

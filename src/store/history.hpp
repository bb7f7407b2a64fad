#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace momenta::store {

/// One row for each recorded step.
struct Series {
  std::size_t width = 0;  ///< 0 for one number a step, else the components of a vector
  std::vector<double> values;
};

/// The datasets below /runs/<id>, by their path there: "time", "loss", "u", "compare/<label>/error".
/// A comparison of networks is sampled at the snapshots, and has its own "compare/<label>/step".
struct History {
  std::vector<std::int64_t> step;
  std::map<std::string, Series> series;
};

}  // namespace momenta::store

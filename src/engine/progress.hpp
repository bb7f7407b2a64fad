#pragma once

#include <cstdint>
#include <optional>

namespace momenta::engine {

/// How far a launch has come with the runs that it set out to compute.
struct Progress {
  std::int64_t runs = 0;
  std::int64_t finished = 0;  ///< the diverged and failed ones too
  std::int64_t diverged = 0;
  std::int64_t failed = 0;
  double fraction = 0;
  double seconds = 0;
  std::optional<double> seconds_left;
};

}  // namespace momenta::engine

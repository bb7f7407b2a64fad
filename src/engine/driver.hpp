#pragma once

#include <functional>

#include "core/messages.hpp"
#include "engine/computation.hpp"

namespace momenta::engine {

/// How the driver keeps in touch with its worker. Every member of a team calls `should_stop`, and only the
/// first the others.
struct Supervision {
  double checkpoint_interval = 0;  ///< seconds
  /// Told the step that the run resumes from.
  std::function<void(std::int64_t)> on_start;
  /// Told the step reached, about every millisecond or step. Returns whether to stop.
  std::function<bool(std::int64_t)> should_stop;
  Say warn;
};

struct Outcome {
  enum class Kind { done, diverged, stopped, failed };
  Kind kind = Kind::failed;
  results::Record record;      ///< on a team's first rank, for done and diverged
  std::string message;         ///< why it failed
  double earlier_seconds = 0;  ///< spent on it before the checkpoint that it resumed from
  bool affects_all = false;    ///< the disk is full or read-only
};

/// Takes a run from its latest usable checkpoint to its end or a stop. Collective: every member of the team
/// gets the same kind of outcome.
Outcome drive(const study::Run& run, const Resources& resources, const Supervision& supervision);

}  // namespace momenta::engine

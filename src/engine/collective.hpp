#pragma once

#include <functional>
#include <string>

#include "cluster/world.hpp"
#include "study/file/study.hpp"

/// What the ranks of a launch must settle together.
namespace momenta::engine {

/// An error that every rank has heard of, and throws at the same point.
struct AgreedError {
  ExitStatus status;
  std::string message;
};

/// Collective. Runs `action`; if it throws on any rank, throws the first such rank's error on all. If
/// `must_stop` interrupted it, that error has the status `exit_resumable`.
void together(const cluster::World& world, const std::function<void()>& action,
              const std::function<bool()>& must_stop = {});

/// Collective. The study's data, read once on each node and shared by its ranks.
problems::DataSets load_data_together(const cluster::World& world, const study::Study& study,
                                      const std::function<bool()>& must_stop);

/// "stopped by SIGTERM; run the same command again to resume"
std::string stop_message(std::string_view cause);

}  // namespace momenta::engine

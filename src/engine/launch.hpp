#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "core/error.hpp"
#include "core/messages.hpp"
#include "engine/progress.hpp"

namespace momenta::engine {

/// The arguments of `momenta run`, as typed.
struct LaunchOptions {
  std::filesystem::path study;
  std::filesystem::path output;
  std::vector<std::string> overrides;
  int threads = 0;  ///< 0 takes this rank's share of its node's cores
  int ranks_per_run = 1;
  std::string kernel;
  std::string shard;
  std::string time_limit;
  std::string checkpoint_every = "5m";
  std::filesystem::path stop_file;
  std::string usage_error;  ///< set if the arguments could not be read; only one rank is to say so
};

struct LaunchDisplay {
  Say say;     ///< messages
  Say result;  ///< the closing line, for standard output
  std::function<void(const Progress&)> show;
};

/// Starts MPI, computes what the folder lacks, and merges. Every rank calls it and gets the same status;
/// an error is reported once, through `display`. The status is 0 only if the folder then holds every run of
/// the shard.
ExitStatus launch(const LaunchOptions& options, const LaunchDisplay& display);

/// Says whether the folder holds every run of the shard: 0 if so, else 75. It starts no MPI and writes
/// nothing. Throws InputError.
ExitStatus check_finished(const LaunchOptions& options, const LaunchDisplay& display);

}  // namespace momenta::engine

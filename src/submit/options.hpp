#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace momenta::submit {

/// The arguments of `momenta submit`, as typed. What is 0 or empty is left to the site profile or to SLURM.
struct SubmitOptions {
  std::filesystem::path study;
  std::filesystem::path output;
  std::vector<std::string> overrides;

  int nodes = 0;
  int ntasks = 0;
  int ntasks_per_node = 0;
  int cpus_per_task = 0;
  std::string time;
  std::string array;  ///< "N", or "N%M" to run at most M at once
  std::string partition;
  std::string account;
  std::string qos;
  std::string mem;
  std::string mem_per_cpu;
  std::string mail_user;
  std::vector<std::string> sbatch;  ///< any other option, as "--name" or "--name=value"

  std::string site;
  std::string launcher;
  int patience = 0;

  int ranks_per_run = 1;
  std::string checkpoint_every;
  std::string kernel;

  bool dry_run = false;
};

}  // namespace momenta::submit

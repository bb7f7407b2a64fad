#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "submit/request.hpp"

namespace momenta::submit {

/// Everything that goes into a batch script. Paths are absolute.
struct BatchJob {
  std::string name;
  std::filesystem::path program;
  std::filesystem::path output;
  std::filesystem::path original_study;
  std::vector<std::string> overrides;
  std::string study_text;                          ///< resolved, with the overrides in it
  std::vector<std::string> data_files;             ///< where the data sets that the study names were found
  std::map<std::string, std::string> environment;  ///< what the problem needs
  Request request;
  std::string site_commands;
  std::vector<std::string> launcher;
  std::vector<std::string> run_options;
  int patience = 0;

  /// Named by its content, so that a later submission to the folder leaves a waiting job's study alone.
  std::filesystem::path frozen_study() const;
  /// Whether the script carries the study. SLURM limits a script to 4 MB by default.
  bool carries_study() const { return study_text.size() < 1 << 20; }
  /// The request, with the job's name and log unless the user chose those.
  std::vector<Directive> directives() const;
};

std::string batch_script(const BatchJob& job);

}  // namespace momenta::submit

#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "analysis/report/chapter.hpp"
#include "analysis/tables/pivot.hpp"

namespace momenta::analysis {

/// The command line.
struct Request {
  std::map<std::string, std::string> options;  ///< those that were given, by their long names
  std::vector<std::string> inputs;
  std::vector<std::string> filters;
  std::string format = "text";
  Pivot pivot;
  bool published = false;  ///< only the comparison with published values
  bool metrics = false;    ///< a column for each thing that the runs measured
  bool best_h = false;     ///< the same, at the best h alone
  std::vector<std::string> figures;
  std::vector<std::string> labels;  ///< of the comparisons to take rates from
  std::string output;
  std::optional<store::Table> published_from;  ///< values that replace those of the results
  std::optional<double> largest_step;          ///< up to which runs of equal rescaled time end alike
  bool stated = false;                         ///< estimate for the stated conditions, not the inferred ones
  std::string key;                             ///< to infer
  std::string reference;                       ///< the method whose published row predicts the others
};

/// All that a command has to say, before any of it is printed or written.
struct Answer {
  std::vector<Study> studies;
  std::vector<std::string> messages;  ///< for standard error
  std::string text;                   ///< for standard output
  std::vector<Chapter> chapters;      ///< for the folder of -o
};

/// Changes nothing, so it can be tried with other options. Throws InputError.
using Command = Answer (*)(const Request& request);

Answer table_command(const Request& request);
Answer rates_command(const Request& request);
Answer estimate_command(const Request& request);
Answer infer_command(const Request& request);
Answer claims_command(const Request& request);
Answer plot_command(const Request& request);
Answer report_command(const Request& request);

}  // namespace momenta::analysis

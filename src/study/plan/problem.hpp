#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "core/fields.hpp"
#include "data/locate.hpp"
#include "problems/network/spec.hpp"
#include "study/file/study.hpp"

namespace momenta::study {

/// The data sets of a study, by the value of `data`.
using DataSets = std::map<std::string, data::Located>;

/// Reads those that the study names and `sets` lacks. Throws InputError.
void load_data(const Study& study, DataSets& sets);

struct NetworkProblem {
  problems::NetworkSpec spec;
  data::Dataset data;
  std::optional<std::filesystem::path> weights_file;
  std::string weights_checksum;

  /// From the file, or else drawn with `seed`.
  Weights starting_weights(std::uint64_t seed) const;
};

/// The [problem] of one run, with the grid's values in place.
struct Problem {
  std::shared_ptr<const Objective> objective;  ///< null for a network
  Vector start;
  std::optional<double> curvature;
  std::optional<NetworkProblem> network;
  Fields columns;        ///< its part of the index
  std::string identity;  ///< its part of the text that a run's id is a hash of

  /// 0 if it has no minibatches.
  std::int64_t steps_per_epoch() const;
};

/// Its keys that the grid varies, as in ", problem.kappa = 20".
std::string varied_text(const Problem& problem, const Study& study);

/// `given` holds the keys that the user set. Throws InputError.
Problem make_problem(const std::string& kind, const Settings& given, const DataSets& sets);

}  // namespace momenta::study

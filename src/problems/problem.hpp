#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>

#include "core/settings.hpp"
#include "core/team.hpp"
#include "data/request.hpp"
#include "methods/update.hpp"
#include "problems/descent.hpp"

namespace momenta::problems {

/// All the data of a study.
using DataSets = std::map<data::Request, data::Loaded>;

/// The user's own code has failed. That fails the runs that meet it, and no others.
class ObjectiveFailure : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// What one run brings to its problem.
struct Context {
  std::uint64_t seed = 0;
  std::optional<std::uint64_t> shuffle_seed;
  int threads = 1;
  std::string kernel;
  Team* team = nullptr;
};

/// All that the other layers may ask about the nature of a problem.
struct Offers {
  std::int64_t steps_per_epoch = 0;  ///< 0 if it has no minibatches
  double last_minibatch = 1;         ///< its size, as a share of the others'
  bool uses_seed = false;
  /// Its history has the mean loss of the minibatches, and not the whole Φ at each recorded step.
  bool mean_loss = false;
  /// Its iterate is large, and is kept as a file of weights. So each run has a checkpoint and is published at
  /// once, and two methods are compared by snapshots and not side by side.
  bool keeps_weights = false;
  /// Its checkpoints hold only the two vectors of `Step`, so methods with equal coefficients can share them.
  bool shares_checkpoints = false;
  /// Models are integrated on it in equal sub-steps.
  bool has_kinks = false;
  /// Its curvature at the start is worth finding while a study is planned.
  bool cheap_curvature = false;
  /// It calls the user's code within this process, so the floating-point mode must stay as it is.
  bool keeps_float_mode = false;
};

/// Seconds on one core, and bytes. They are formulas, so that every rank and shard orders the runs alike.
struct Cost {
  double step = 0;
  double model_step = 0;  ///< for each step of the run, and with `has_kinks` for each sub-step
  double diagnosis = 0;
  double ending = 0;
  double memory = 0;
  double weights = 0;  ///< one copy on the disk
  double samples = 0;
};

/// The [problem] of some runs, with the grid's values in place.
class Problem {
 public:
  virtual ~Problem() = default;

  /// Φ and u₀ as a run would have them; for a network, Φ is on the minibatch of step 0. The objective takes
  /// no memory until it is evaluated.
  virtual std::shared_ptr<const Objective> objective(const Context& context) const = 0;
  virtual Vector start(const Context& context) const = 0;
  /// `first_move` is u₀ − u₋₁ for a run that begins on the manifold. `update` and the problem must outlive
  /// it.
  virtual std::unique_ptr<Descent> begin(const methods::Update& update, const Context& context,
                                         Vector first_move) const = 0;

  /// A problem like this one that is small enough to time on a login node. Null if this one is.
  virtual std::shared_ptr<const Problem> stand_in() const { return nullptr; }
  /// What `momenta check` compares with differences.
  struct CheckCase {
    std::shared_ptr<const Objective> objective;
    std::vector<Vector> points;
    bool begins_at_start = true;  ///< whether the first point is u₀ itself
    std::string part;             ///< of the data, such as "4 images"; empty for all
    std::size_t most_components = 2000;
  };
  virtual CheckCase check_case() const = 0;

  std::size_t dimension = 0;
  Offers offers;
  Cost cost;
  std::function<double()> optimum;     ///< Φ*, if that is known. The first call may be long, and may throw
  std::optional<double> curvature;     ///< the largest that is known
  Settings shown;                      ///< its keys as the index shows them
  Settings defining;                   ///< and as they enter a run's id, with checksums in place of paths
  Fields columns;                      ///< its other cells of the index
  std::string state_name = "iterate";  ///< of its part of a checkpoint
  std::string identity;                ///< its part of the text that a run's id is a hash of
  std::string failure;                 ///< why its runs will fail, if that showed while it was made
  Texts open_files;                    ///< those that the user's code may read at any time during a run
  std::string warning;                 ///< about each of its runs, in words that follow "3 runs are"
  bool is_for_one_seed = false;        ///< a run with another seed needs a problem of its own
};

/// A `[problem] kind`.
struct Kind {
  std::string name;
  std::vector<Key> keys;  ///< besides those that every kind has
  /// Takes settings with their defaults filled in. Throws SettingError.
  std::shared_ptr<Problem> (*make)(const Settings&, const DataSets&) = nullptr;
  std::optional<data::Use> data_use;    ///< set if it has the keys of data, which is read once for each node
  std::string quantity = "final_loss";  ///< the column by which its runs are usually judged
  bool may_use_seed = false;
  bool may_shuffle = false;
  bool uses_threads = false;
  bool uses_teams = false;
  /// `make` runs the user's code, and so gets the key "seed" with one that the grid has.
  bool plans_with_seed = false;
  /// The variables by which a batch job finds what this process has found.
  std::map<std::string, std::string> (*environment)() = nullptr;
};

/// With `l2`, `noise` and `optimum` among the keys of each.
const std::vector<Kind>& all_kinds();

/// `given` holds the keys that the user set. Throws InputError.
std::shared_ptr<Problem> make_problem(const Kind& kind, const Settings& given, const DataSets& data);

}  // namespace momenta::problems

#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/saved_state.hpp"
#include "core/team.hpp"
#include "methods/update.hpp"
#include "problems/network/score.hpp"
#include "problems/network/spec.hpp"

namespace momenta::kernels {
struct Kernel;
}

namespace momenta::problems {

struct TrainerOptions {
  int threads = 1;
  std::optional<std::uint64_t> shuffle_seed;  ///< reorders the images each epoch; unset keeps their order
  Team* team = nullptr;                       ///< set when several ranks share each step
  std::string kernel;                         ///< empty picks the best that this CPU runs

  /// Null for a rule that is a `Step`, begun at rest. The options below need it.
  std::shared_ptr<const formulas::BoundRule> rule;
  double first_rate = 0;                        ///< the h in the states' starting values
  const methods::RuleMemory* steady = nullptr;  ///< in place of those values
  double l2 = 0;
  double noise = 0;
  std::uint64_t seed = 0;  ///< of the noise
};

/// The network as an objective that applies each step itself, inside its backward pass.
/// Its numbers do not depend on the count of threads.
class Trainer {
 public:
  virtual ~Trainer() = default;

  /// Takes step n, from uₙ to uₙ₊₁, on minibatch n, and returns that minibatch's Φ at the point where the
  /// gradient was taken. Allocates nothing. Collective.
  virtual double advance(const methods::Update& update, std::int64_t n) = 0;

  /// The means over the first so many images at the current iterate, without the penalty. Collective.
  virtual Score score(const data::Dataset& data, std::size_t images) = 0;
  /// The products with the Hessian of minibatch n at the iterate, without the penalty and in the network's
  /// precision, until the next call that is not const. Their coordinates are in an order of their own.
  /// Collective; the products are not.
  virtual std::function<void(ConstView w, View out)> hessian(std::int64_t n) = 0;

  /// Collective. In a team, the calls below need it after a step.
  virtual void gather() = 0;
  /// The current iterate uₙ, not the look-ahead point.
  virtual Weights weights() const = 0;
  /// The buffer p of `Step`.
  virtual Weights momentum() const = 0;
  /// An autoencoder's outputs at the current iterate for the first `count` images, one after another.
  virtual std::vector<float> reconstruct(std::size_t count) = 0;

  /// In a layout that does not depend on the kernel, the threads or the team.
  virtual SavedState save() const = 0;
  virtual void restore(const SavedState& state) = 0;
};

std::unique_ptr<Trainer> make_trainer(const NetworkSpec& spec, data::Dataset data, const Weights& start,
                                      const TrainerOptions& options);
/// The same on a kernel of the caller's own, in place of the one that `options` names.
std::unique_ptr<Trainer> make_trainer(const NetworkSpec& spec, data::Dataset data, const Weights& start,
                                      const TrainerOptions& options, const kernels::Kernel& kernel);

/// Whether so many ranks are faster if each takes some units of every layer, and they exchange the units'
/// values. Otherwise each takes some images, and they exchange the gradient.
bool shares_units(const NetworkSpec& spec, int members);

/// The name of the kernel that `requested` selects here. Throws InputError if this CPU cannot run it.
std::string choose_kernel(const std::string& requested);

/// The memory that a trainer holds, without the data.
double trainer_bytes(const NetworkSpec& spec);

}  // namespace momenta::problems

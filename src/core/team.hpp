#pragma once

#include <cstddef>
#include <span>
#include <string>

namespace momenta {

/// An array of floats or doubles that each member of a team holds. It is cut into pieces of `grain` numbers,
/// and each member has a part: as many neighbouring pieces as the others, or one more.
struct Exchange {
  enum class Kind {
    sum,        ///< all get the sum of all
    part_sums,  ///< each gets that sum in its own part only
    gather      ///< each gets the others' parts
  };

  template <class Real>
  Exchange(Kind what, std::span<Real> array, std::size_t piece = 1)
      : kind(what), values(std::as_writable_bytes(array)), value_size(sizeof(Real)), grain(piece) {}

  std::span<std::byte> part(std::size_t member, std::size_t members) const {
    const std::size_t bytes = grain * value_size;
    const std::size_t pieces = (values.size() + bytes - 1) / bytes;
    const std::size_t end = member + 1 == members ? values.size() : pieces * (member + 1) / members * bytes;
    return values.first(end).subspan(pieces * member / members * bytes);
  }

  Kind kind;
  std::span<std::byte> values;
  std::size_t value_size;
  std::size_t grain;
};

/// The ranks that share the steps of one run. Every member makes the same calls in the same order, from the
/// thread that started the run.
class Team {
 public:
  virtual ~Team() = default;

  virtual int size() const = 0;
  virtual int rank() const = 0;

  /// Collective. Sums are added in the order of rank, so that their bits do not depend on where the members
  /// run. The values must be left alone until `finish` returns.
  virtual void begin(const Exchange& exchange) = 0;
  /// Moves the exchanges in flight along, without waiting. It may throw as `finish` does.
  virtual void progress() = 0;
  /// Collective. Waits for every exchange begun. Throws Interrupted if another member has called `abandon`
  /// in place of this call.
  virtual void finish() = 0;
  /// Collective, but each member may come to it from a different place: one that cannot go on calls it, and
  /// the others do once `finish` has thrown. Returns the first reason that is not empty, if there is one.
  /// Afterwards the members are in step again.
  virtual std::string abandon(const std::string& reason) = 0;

  /// Collective. Replaces the values by their sums over the members.
  void sum(std::span<double> values) {
    begin({Exchange::Kind::sum, values});
    finish();
  }
  /// Collective. The sum of one value from each member.
  double total(double value) {
    sum({&value, 1});
    return value;
  }
};

}  // namespace momenta

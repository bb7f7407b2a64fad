#pragma once

#include "core/team.hpp"
#include "problems/network/layout.hpp"

namespace momenta::problems {

/// Gives each member of a team some units of every layer, with the weights that lead to them. Without a team,
/// one rank has them all, and nothing is exchanged.
class UnitShares {
 public:
  UnitShares() = default;
  explicit UnitShares(Team* team) : team_(team) {}

  bool has_team() const { return team_ != nullptr; }
  /// This member's.
  kernels::Range of(const Panels& panels) const {
    return team_ == nullptr ? kernels::Range{0, panels.count()}
                            : kernels::part_of(panels.count(), team_->rank(), team_->size());
  }

  // The rest are collective.

  /// Begins an exchange of a matrix, in which each member's part is its own panels.
  template <class Real>
  void begin(Exchange::Kind kind, Real* matrix, const Panels& panels, std::size_t rows) const {
    if (team_ != nullptr)
      team_->begin({kind, std::span(matrix, rows * panels.padded()), rows * panels.width()});
  }
  void finish() const {
    if (team_ != nullptr) team_->finish();
  }
  /// Brings all members up to date in an array that has the layout of the parameters.
  template <class Real>
  void gather(const Layout& layout, Real* array) const {
    for (const LayerLayout& layer : layout)
      begin(Exchange::Kind::gather, array + layer.offset, layer.panels, layer.rows());
    finish();
  }
  void sum(View values) const {
    if (team_ != nullptr && !values.empty()) team_->sum(values);
  }

 private:
  Team* team_ = nullptr;
};

}  // namespace momenta::problems

#pragma once

#include <algorithm>
#include <atomic>
#include <vector>

#include "kernels/kernel.hpp"
#include "problems/network/layout.hpp"

namespace momenta::problems {

/// A loop over the pieces of a matrix. Each worker begins with an equal share, the same at every step, whose
/// memory is therefore near it. It then takes what is left of the others', in case their cores are slower.
class SharedLoop {
 public:
  explicit SharedLoop(int threads) : shares_(threads) {}

  /// Each panel has `parts` parts, and a piece is a run of at most `longest` of them. Calls
  /// `visit(panel, run)` once for each piece. All workers call this, at most once in a parallel region.
  template <class Visit>
  void run(kernels::Worker worker, const Panels& panels, std::size_t parts, std::size_t longest,
           const Visit& visit) {
    for (std::size_t turn = 0; turn < worker.count; ++turn) {
      const std::size_t owner = (worker.index + turn) % worker.count;
      std::atomic<std::size_t>& tickets = shares_[owner].tickets;
      std::size_t ticket = tickets++;
      std::size_t pieces = 0;
      for_each_piece({owner, worker.count}, panels, parts, longest,
                     [&](std::size_t panel, kernels::Range piece) {
                       if (pieces++ != ticket) return;
                       visit(panel, piece);
                       ticket = tickets++;
                     });
      // Every worker ends with one ticket too many, and the last to do so makes ready for the next time.
      if (ticket + 1 == pieces + worker.count) tickets = 0;
    }
  }

 private:
  template <class Visit>
  static void for_each_piece(kernels::Worker owner, const Panels& panels, std::size_t parts,
                             std::size_t longest, const Visit& visit) {
    const kernels::Range share = owner.share(parts * panels.padded());
    for (std::size_t panel = 0; panel < panels.count(); ++panel) {
      const kernels::Range columns = panels[panel];
      const auto part_at = [&](std::size_t place) {
        const std::size_t inside =
            std::clamp(place, parts * columns.begin, parts * columns.end) - parts * columns.begin;
        return (inside + columns.size() / 2) / columns.size();
      };
      const std::size_t end = part_at(share.end);
      for (std::size_t part = part_at(share.begin); part < end; part += longest) {
        visit(panel, kernels::Range{part, std::min(part + longest, end)});
      }
    }
  }

  struct alignas(kernels::line_bytes) Share {
    std::atomic<std::size_t> tickets = 0;
  };
  std::vector<Share> shares_;
};

}  // namespace momenta::problems

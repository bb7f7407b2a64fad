#pragma once

#include <cstddef>
#include <memory>
#include <span>

#include "cluster/world.hpp"

namespace momenta::cluster {

struct SharedBytes {
  std::span<const std::byte> bytes;
  std::shared_ptr<const void> owner;  ///< null where the system would not share them
};

/// Collective over the node. Maps one read-only copy of the first rank's `bytes` into every rank.
SharedBytes share_on_node(const World& world, std::span<const std::byte> bytes);

}  // namespace momenta::cluster

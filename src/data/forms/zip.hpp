#pragma once

#include <cstdint>
#include <istream>
#include <memory>
#include <string>
#include <vector>

#include "data/forms/stream.hpp"

/// Zip archives, which NumPy's .npz files are. These throw Flaw.
namespace momenta::data {

struct ZipMember {
  std::string name;
  bool is_deflated = false;
  std::uint32_t crc = 0;
  std::uint64_t stored_size = 0;
  std::uint64_t offset = 0;  ///< of its local header
};

/// Its files, without the folders.
std::vector<ZipMember> zip_members(std::istream& file, std::uint64_t size);

std::unique_ptr<Stream> open_member(std::istream& file, std::uint64_t size, const ZipMember& member);

}  // namespace momenta::data

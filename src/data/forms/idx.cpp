// The format of MNIST: two zero bytes, a type, the count of axes, and their extents, all big-endian.
#include <map>
#include <utility>

#include "data/forms/binary.hpp"
#include "data/forms/foreign.hpp"

namespace momenta::data {

ArrayHeader read_idx_header(Stream& stream) {
  const std::map<char, std::pair<char, std::size_t>> types = {{0x08, {'u', 1}}, {0x09, {'i', 1}},
                                                              {0x0b, {'i', 2}}, {0x0c, {'i', 4}},
                                                              {0x0d, {'f', 4}}, {0x0e, {'f', 8}}};
  const std::string magic = stream.take(4);
  const auto type = types.find(magic[2]);
  if (type == types.end()) throw unknown_binary();
  ArrayHeader header{.type = type->second.first, .size = type->second.second, .is_big_endian = true};
  header.shape.resize(static_cast<unsigned char>(magic[3]));
  for (std::uint64_t& extent : header.shape) extent = big_endian(stream.take(4));
  return header;
}

}  // namespace momenta::data

#pragma once

#include <cstddef>
#include <initializer_list>
#include <iosfwd>
#include <span>
#include <string>
#include <string_view>

namespace momenta {

/// SHA-256, in hexadecimal, of the pieces laid end to end.
std::string sha256(std::initializer_list<std::span<const std::byte>> pieces);
std::string sha256(std::string_view text);
/// Of all that is left of the stream.
std::string sha256(std::istream& stream);

/// The first 16 digits, as in a run's id.
inline std::string short_hash(std::string_view text) { return sha256(text).substr(0, 16); }

}  // namespace momenta

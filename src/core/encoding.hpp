#pragma once

#include <string>
#include <string_view>

namespace momenta {

/// A text file's bytes as UTF-8 with "\n" line ends. Takes UTF-8, UTF-16 and UTF-32, with or without a
/// byte-order mark. A legacy code page cannot be told from its bytes, so it throws InputError, led by
/// `name` and the line.
std::string decode_text(std::string_view bytes, const std::string& name);

}  // namespace momenta

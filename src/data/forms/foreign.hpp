#pragma once

#include <string_view>

#include "data/forms/limits.hpp"

/// Formats that are not read.
namespace momenta::data {

/// Throws a Flaw that names the format, if a file that begins with `start` is in one of them.
void refuse_foreign(std::string_view start);

/// For bytes that are neither text nor marked as any format.
Flaw unknown_binary();

}  // namespace momenta::data

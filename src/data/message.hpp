#pragma once

#include <string>

#include "data/locate.hpp"

/// A data set without its values, as one rank tells another of the same build about it.
namespace momenta::data {

std::string to_message(const Located& set);
Located from_message(std::string_view message);

}  // namespace momenta::data

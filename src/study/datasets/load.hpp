#pragma once

#include <string>

#include "data/locate.hpp"

namespace momenta::study {

/// `data::load`, for HDF5 files too.
data::Located load_dataset(const std::string& data);

/// What `momenta data info` prints.
std::string describe_dataset(const std::string& data, bool as_json);

}  // namespace momenta::study

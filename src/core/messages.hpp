#pragma once

#include <functional>
#include <string>

namespace momenta {

/// Tells the user something in one line. May be called from any thread.
using Say = std::function<void(const std::string&)>;

}  // namespace momenta

#pragma once

#include <string_view>

namespace momenta {

struct BuildInfo {
  std::string_view version;
  std::string_view commit;
  std::string_view compiler;
};

BuildInfo build_info();

}  // namespace momenta

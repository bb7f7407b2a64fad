#include "core/version.hpp"

namespace momenta {

BuildInfo build_info() {
  return {
#include "build_stamp.inc"
  };
}

}  // namespace momenta

#include "methods/method.hpp"

namespace momenta::methods {

#define MOMENTA_ENTRY(make) Method make();
#include "methods/rules/list.inc"
#undef MOMENTA_ENTRY

const std::vector<Method>& all_methods() {
  static const std::vector<Method> methods = {
#define MOMENTA_ENTRY(make) make(),
#include "methods/rules/list.inc"
#undef MOMENTA_ENTRY
  };
  return methods;
}

}  // namespace momenta::methods

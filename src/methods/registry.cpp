#include "methods/rules.hpp"

namespace momenta::methods {

const std::vector<Method>& all_methods() {
  static const std::vector<Method> methods = {
      gradient_flow_euler(),  //
      heavy_ball(),           //
      nesterov(),             //
      general_momentum(),     //
      wilson(),               //
      heavy_ball_mu(),        //
      nesterov_mu(),          //
      nesterov_schedule(),
  };
  return methods;
}

const Method* find_method(std::string_view name) {
  for (const Method& method : all_methods()) {
    if (method.name == name) return &method;
  }
  return nullptr;
}

}  // namespace momenta::methods

#include <algorithm>

#include "models/builtin/models.hpp"

namespace momenta::models {

const std::vector<Model>& all_models() {
  static const std::vector<Model> models = {
      gradient_flow(),          //
      hamiltonian(),            //
      hamiltonian_matched(),    //
      hessian_damped(),         //
      modified_flow(),          //
      modified_flow_printed(),  //
      high_order(),             //
      wilson_ode(),             //
      su_boyd_candes(),         //
      manifold(),               //
      manifold_leading(),
  };
  return models;
}

const Model* find_model(std::string_view name) {
  const std::vector<Model>& models = all_models();
  const auto found =
      std::find_if(models.begin(), models.end(), [&](const Model& m) { return m.name == name; });
  return found == models.end() ? nullptr : &*found;
}

}  // namespace momenta::models

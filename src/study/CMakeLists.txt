momenta_layer(study
  PUBLIC momenta_core momenta_data momenta_methods momenta_models momenta_problems momenta_store momenta_cluster
  PRIVATE tomlplusplus::tomlplusplus nlohmann_json::nlohmann_json)

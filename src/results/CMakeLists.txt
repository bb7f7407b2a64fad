momenta_layer(results PUBLIC momenta_core momenta_store PRIVATE nlohmann_json::nlohmann_json)

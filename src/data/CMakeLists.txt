momenta_layer(data PUBLIC momenta_core PRIVATE momenta_store nlohmann_json::nlohmann_json ZLIB::ZLIB)

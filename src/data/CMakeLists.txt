momenta_layer(data PUBLIC momenta_core PRIVATE ZLIB::ZLIB)

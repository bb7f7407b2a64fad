momenta_layer(store PUBLIC momenta_core PRIVATE HDF5::HDF5 ZLIB::ZLIB)

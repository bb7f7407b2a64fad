momenta_layer(flows PUBLIC momenta_core PRIVATE Boost::headers)

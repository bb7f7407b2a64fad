momenta_layer(models PUBLIC momenta_core PRIVATE Boost::headers)

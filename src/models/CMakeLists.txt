momenta_layer(models PUBLIC momenta_methods PRIVATE Boost::headers)

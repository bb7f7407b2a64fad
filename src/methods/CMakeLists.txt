momenta_layer(methods PUBLIC momenta_core)

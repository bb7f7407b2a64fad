momenta_layer(problems PUBLIC momenta_core momenta_data PRIVATE Eigen3::Eigen)

momenta_layer(flows PUBLIC momenta_core PRIVATE Eigen3::Eigen Boost::headers)

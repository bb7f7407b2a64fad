momenta_layer(problems PUBLIC momenta_core momenta_data momenta_kernels
               PRIVATE Eigen3::Eigen momenta_plugin ${CMAKE_DL_LIBS})

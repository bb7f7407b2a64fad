momenta_layer(problems PUBLIC momenta_methods momenta_data momenta_store momenta_kernels
               PRIVATE Eigen3::Eigen momenta_plugin ${CMAKE_DL_LIBS})

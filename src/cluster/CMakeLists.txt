momenta_layer(cluster PUBLIC momenta_core Threads::Threads PRIVATE MPI::MPI_CXX OpenMP::OpenMP_CXX)

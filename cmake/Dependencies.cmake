# Every third-party library. scripts/lib/packages.sh names the Debian package of each.

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI 3.0 REQUIRED COMPONENTS CXX)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(Threads REQUIRED)
find_package(HDF5 1.10.7 REQUIRED COMPONENTS C)
if(HDF5_IS_PARALLEL)
  # Its headers include mpi.h. Files are opened by one process each, so it never starts MPI.
  target_link_libraries(HDF5::HDF5 INTERFACE MPI::MPI_CXX)
endif()
find_package(ZLIB REQUIRED)
find_package(OpenSSL REQUIRED COMPONENTS Crypto)

find_package(Eigen3 QUIET NO_MODULE)
find_package(fmt 8 QUIET)
find_package(tomlplusplus 3.2 QUIET)
find_package(CLI11 2.1 QUIET)
find_package(nlohmann_json 3.9 QUIET)
find_package(Boost 1.71 QUIET CONFIG)
include(cmake/PinnedReleases.cmake)

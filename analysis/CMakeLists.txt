# The momenta-analyze program. It links no MPI, so it runs on a login node or a laptop.
momenta_layer(analysis PUBLIC momenta_store PRIVATE Boost::headers nlohmann_json::nlohmann_json)
target_include_directories(momenta_analysis PUBLIC "${PROJECT_SOURCE_DIR}")

add_executable(momenta-analyze main.cpp)
target_link_libraries(momenta-analyze PRIVATE momenta_analysis CLI11::CLI11)

# This code waits on files and on gnuplot, so more optimisation would only lengthen the build.
# GCC 12 sees overlapping copies in "text" + std::string where there are none.
target_compile_options(momenta_analysis PUBLIC $<$<CONFIG:Release>:-O1> $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>)

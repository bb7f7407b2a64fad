momenta_layer(core PUBLIC fmt::fmt PRIVATE OpenSSL::Crypto)

# The commit is looked up at every build, so that results name the code that made them.
set(stamp "${CMAKE_CURRENT_BINARY_DIR}/build_stamp.inc")
add_custom_target(momenta_stamp BYPRODUCTS "${stamp}"
  COMMAND "${CMAKE_COMMAND}" "-DSOURCE=${PROJECT_SOURCE_DIR}" "-DOUTPUT=${stamp}" "-DVERSION=${PROJECT_VERSION}"
          "-DCOMPILER=${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}"
          -P "${PROJECT_SOURCE_DIR}/cmake/Stamp.cmake"
  VERBATIM)
add_dependencies(momenta_core momenta_stamp)
target_include_directories(momenta_core PRIVATE "${CMAKE_CURRENT_BINARY_DIR}")

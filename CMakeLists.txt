cmake_minimum_required(VERSION 3.21)
project(Momenta VERSION 0.1.0 LANGUAGES C CXX)

option(MOMENTA_TESTS "Build the test suites" OFF)
option(MOMENTA_BENCH "Build the benchmarks in bench/" OFF)
option(MOMENTA_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")

# The compiler may not fuse a*b + c by itself: that would tie a seed's weights to the platform.
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers -ffp-contract=off)
# GCC 12 sees overlapping copies in "text" + std::string where there are none.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>)
if(MOMENTA_WERROR)
  add_compile_options(-Werror)
endif()

include(cmake/Dependencies.cmake)
include(cmake/Layers.cmake)

add_subdirectory(src)
add_subdirectory(analysis)
momenta_optimise_lightly(momenta_store momenta_study momenta_cli momenta_analysis momenta-analyze)
if(MOMENTA_BENCH)
  add_subdirectory(bench)
endif()
if(MOMENTA_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

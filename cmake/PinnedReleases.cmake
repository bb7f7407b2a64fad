# The releases that stand in for libraries that are not installed: those of Debian 12.
cmake_policy(VERSION 3.21)
include("${CMAKE_CURRENT_LIST_DIR}/HeaderLibrary.cmake")

momenta_header_library(fmt::fmt RELEASE fmt-9.1.0 HEADERS include/fmt DEFINE FMT_HEADER_ONLY
  URL https://github.com/fmtlib/fmt/archive/9.1.0.tar.gz
  SHA256 5dea48d1fcddc3ec571ce2058e13910a0d4a6bab4cc09a809d8b1dd1c88ae6f2)
momenta_header_library(tomlplusplus::tomlplusplus RELEASE tomlplusplus-3.3.0 HEADERS include/toml++
  URL https://github.com/marzer/tomlplusplus/archive/v3.3.0.tar.gz
  SHA256 fc1a5eb410f3c67e90e5ad1264a1386d020067cfb01b633cc8c0441789aa6cf2)
momenta_header_library(CLI11::CLI11 RELEASE CLI11-2.1.2 HEADERS include/CLI
  URL https://github.com/CLIUtils/CLI11/archive/refs/tags/v2.1.2.tar.gz
  SHA256 26291377e892ba0e5b4972cdfd4a2ab3bf53af8dac1f4ea8fe0d1376b625c8cb)
momenta_header_library(nlohmann_json::nlohmann_json RELEASE json-3.11.2 HEADERS include/nlohmann
  URL https://github.com/nlohmann/json/archive/refs/tags/v3.11.2.tar.gz
  SHA256 d69f9deb6a75e2580465c6c4c5111b89c4dc2fa94e3a85fcd2ffcd9a143d9273)
momenta_header_library(Eigen3::Eigen RELEASE eigen-3.4.0 HEADERS Eigen
  URL https://gitlab.com/libeigen/eigen/-/archive/3.4.0/eigen-3.4.0.tar.gz
  SHA256 8586084f71f9bde545ee7fa6d00288b264a2b7ac3607b974e54d13e7162c1c72)
momenta_header_library(Boost::headers RELEASE boost_1_74_0 HEADERS boost
  URL https://archives.boost.io/release/1.74.0/source/boost_1_74_0.tar.bz2
  SHA256 83bfc1507731a0906e387fc28b7ef5417d591429e51e788417fe9ff025e116b1)

cmake_minimum_required(VERSION 3.21)
project(Pendulum LANGUAGES CXX)

find_package(Momenta REQUIRED)
add_executable(pendulum pendulum.cpp)
target_link_libraries(pendulum PRIVATE Momenta::momenta)

cmake_minimum_required(VERSION 3.21)
project(Logistic LANGUAGES C)

find_package(Momenta REQUIRED)
add_library(logistic MODULE logistic.c)
target_link_libraries(logistic PRIVATE Momenta::plugin m)

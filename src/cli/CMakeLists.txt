momenta_layer(cli PUBLIC momenta_study PRIVATE CLI11::CLI11)

add_executable(momenta main.cpp)
target_link_libraries(momenta PRIVATE momenta_cli)

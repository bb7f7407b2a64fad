momenta_layer(cli PUBLIC momenta_submit PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json)

add_executable(momenta main.cpp)
target_link_libraries(momenta PRIVATE momenta_cli)

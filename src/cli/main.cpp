#include "cli/program.hpp"

int main(int argc, char** argv) { return momenta::cli::run_program(argc, argv); }

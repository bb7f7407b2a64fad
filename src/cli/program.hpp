#pragma once

namespace momenta::cli {

/// The `momenta` program. Returns its exit status.
int run_program(int argc, char** argv);

}  // namespace momenta::cli

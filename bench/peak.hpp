#pragma once

#include <string_view>

namespace momenta::bench {

/// Does `flops` float32 operations, as multiply-adds on registers of the named kernel's width.
void multiply_add(std::string_view kernel, double flops);

}  // namespace momenta::bench

#include "kernels/dispatch.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string>

#include "core/error.hpp"
#include "core/text.hpp"

namespace momenta::kernels {

std::vector<const Kernel*> usable_kernels() {
  std::vector<const Kernel*> usable;
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi")) {
    if (__builtin_cpu_supports("avx512f")) usable.push_back(&avx512_kernel);
    usable.push_back(&avx2_kernel);
  }
#endif
  usable.push_back(&portable_kernel);
  return usable;
}

const Kernel& select_kernel(std::string_view name) {
  std::vector<std::string> usable;
  for (const Kernel* kernel : usable_kernels()) {
    if (name.empty() || name == kernel->name) return *kernel;
    usable.emplace_back(kernel->name);
  }
  const std::vector<std::string> known = {"avx512", "avx2", "portable"};
  if (std::ranges::find(known, name) == known.end()) {
    throw InputError(fmt::format("unknown kernel \"{}\"; {}", name, suggest(name, known)));
  }
  throw InputError(fmt::format("this CPU cannot run the kernel \"{}\"; choose from: {}", name, join(usable)));
}

}  // namespace momenta::kernels

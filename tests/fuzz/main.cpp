// libFuzzer's entry. MOMENTA_FUZZ_TARGET names the parser.
#include <cstdint>

#include "core/process.hpp"
#include "fuzz/targets.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  static const auto run = momenta::test::fuzz_targets().at(momenta::environment("MOMENTA_FUZZ_TARGET")).run;
  run({reinterpret_cast<const char*>(bytes), size});
  return 0;
}

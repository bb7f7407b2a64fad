#include "formulas/program.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/error.hpp"
#include "formulas/fusion.hpp"

namespace momenta::formulas {
namespace {

using Code = std::vector<Program::Instruction>;

template <class T>
struct BlockLoop {
  T* result;
  std::array<const T*, 4> operands;
  std::size_t count;

  template <class Function>
  [[gnu::always_inline]] static void loop(Function function, std::size_t size, T* y, const T* a, const T* b,
                                          const T* c, const T* d) {
    // No component depends on another.
#ifdef __clang__
#pragma clang loop vectorize(assume_safety)
#else
#pragma GCC ivdep
#pragma GCC unroll 4
#endif
    for (std::size_t i = 0; i < size; ++i) y[i] = function(a[i], b[i], c[i], d[i]);
  }
  template <class Function>
  [[gnu::always_inline]] void operator()(Function function) const {
    loop(function, count, result, operands[0], operands[1], operands[2], operands[3]);
  }
};

template <class T>
[[gnu::always_inline]] inline void run_loops(const Code& code, T* const* registers, std::size_t count) {
  for (const auto& [op, result, operands] : code) {
    BlockLoop<T> loop{.result = registers[result], .count = count};
    for (std::size_t k = 0; k < operands.size(); ++k) loop.operands[k] = registers[operands[k]];
    with_operation<T>(op, loop);
  }
}

#ifdef __x86_64__
// Each operation is correctly rounded or is a call of the C library, so wider vectors give the same bits.
template <class T>
[[gnu::target("avx2")]] void run_loops_avx2(const Code& code, T* const* registers, std::size_t count) {
  run_loops(code, registers, count);
}
#endif

}  // namespace

Program::Program(const Graph& graph, const Nodes& inputs, const Nodes& outputs) {
  std::vector<Register> place(graph.size());
  std::vector<Register> unused;
  const auto allot = [&](Node node) {
    if (unused.empty()) unused.push_back(static_cast<Register>(registers++));
    if (registers > max_registers) {
      throw InputError(
          fmt::format("this formula needs more than {} values at once; simplify it", max_registers));
    }
    place[node] = unused.back();
    unused.pop_back();
    return place[node];
  };
  Nodes order;
  Nodes kept = outputs;
  for (const Node node : graph.reachable(outputs, inputs)) {
    if (const auto input = std::ranges::find(inputs, node); input != inputs.end()) {
      loads.push_back({allot(node), static_cast<std::uint32_t>(input - inputs.begin())});
    } else if (graph[node].op == Op::constant) {
      constants.push_back({allot(node), graph[node].value});
    } else {
      order.push_back(node);
      continue;
    }
    kept.push_back(node);
  }
  const std::vector<Fused> list = fused_instructions(graph, order, outputs);
  std::vector<int> reads_left(graph.size());
  for (const Node node : kept) ++reads_left[node];
  for (const Fused& each : list) {
    for (const Node operand : each.operands) ++reads_left[operand];
  }
  for (const auto& [op, result, operands] : list) {
    Instruction instruction{op, allot(result), {}};
    instruction.operands.fill(place[operands[0]]);
    for (std::size_t k = 0; k < operands.size(); ++k) {
      instruction.operands[k] = place[operands[k]];
      if (--reads_left[operands[k]] == 0) unused.push_back(place[operands[k]]);
    }
    code.push_back(instruction);
  }
  results.reserve(outputs.size());
  for (const Node node : outputs) results.push_back(place[node]);
}

void Program::operator()(const double* inputs, double* outputs) const {
  std::array<double, max_registers> values;
  for (const auto& [target, input] : loads) values[target] = inputs[input];
  for (const auto& [target, value] : constants) values[target] = value;
  run_narrow<1>(*this, values.data());
  for (const Register result : results) *outputs++ = values[result];
}

template <class T>
void run_block(const Code& code, T* const* registers, std::size_t count) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2")) return run_loops_avx2(code, registers, count);
#endif
  run_loops(code, registers, count);
}
template void run_block(const Code&, float* const*, std::size_t);
template void run_block(const Code&, double* const*, std::size_t);

}  // namespace momenta::formulas

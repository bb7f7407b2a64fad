#include "formulas/pipeline.hpp"

#include <algorithm>
#include <bit>
#include <type_traits>

namespace momenta::formulas {
namespace {

/// Up to this many components go through the interpreter in pairs.
constexpr std::size_t few_components = 6;
/// A block's registers take half of a small L1 cache, and each has at most this many bytes.
constexpr std::size_t block_bytes = 16384;
constexpr std::size_t register_bytes = 1024;

bool needs_all_components(Op op) { return op == Op::dot || op == Op::hessian; }

}  // namespace

Pipeline::Pipeline(const Graph& graph, Layout layout) : given_(layout.numbers.size()) {
  // ready[x] passes must end before x is known.
  Nodes stored(layout.stores.size());
  std::ranges::transform(layout.stores, stored.begin(), &Store::value);
  std::vector<std::size_t> ready(graph.size());
  Nodes barriers;
  std::size_t last = 0;
  for (const Node node : graph.reachable(joined(stored, layout.results))) {
    for (const Node operand : graph[node].operands) {
      if (operand != no_node) ready[node] = std::max(ready[node], ready[operand]);
    }
    if (!needs_all_components(graph[node].op)) continue;
    barriers.push_back(node);
    last = std::max(last, ready[node]++);
  }
  for (const Node node : stored) last = std::max(last, ready[node]);

  for (std::size_t pass = 0; pass <= last; ++pass) {
    std::vector<Store> stores = pass == last ? layout.stores : std::vector<Store>{};
    Nodes dots;
    std::vector<std::size_t> factors;
    for (const Node node : barriers) {
      if (ready[node] != pass + 1) continue;
      if (graph[node].op == Op::dot) {
        dots.push_back(node);
      } else {
        factors.push_back(layout.arrays.size());
        stores.push_back({factors.back(), graph[node].operands[0]});
        layout.arrays.insert(layout.arrays.end(), {no_node, node});
      }
    }
    add_pass(graph, layout, stores, dots);
    hessian_products_ += factors.size();
    passes_.back().factors = std::move(factors);
    layout.numbers = joined(layout.numbers, dots);
  }
  coefficients_.push_back({Program(graph, layout.numbers, layout.results), Vector(layout.results.size())});
  numbers_.resize(layout.numbers.size());
  refresh(0);
}

void Pipeline::add_pass(const Graph& graph, const Layout& layout, const std::vector<Store>& stores,
                        const Nodes& dots) {
  Pass pass{.first_sum = layout.numbers.size(), .sums = dots.size()};
  Nodes outputs;
  for (const auto& [array, value] : stores) {
    if (value == layout.arrays[array]) continue;
    outputs.push_back(value);
    pass.writes.push_back(array);
  }
  for (const Node dot : dots) outputs.insert(outputs.end(), {graph[dot].operands[0], graph[dot].operands[1]});

  // The coefficients are the numbers that vectors meet directly.
  Nodes leaves = layout.arrays;
  std::erase(leaves, no_node);
  for (const Node node : graph.reachable(outputs)) {
    if (!graph[node].vector) leaves.push_back(node);
  }
  Nodes coefficients = graph.reachable(outputs, leaves);
  std::erase_if(coefficients, [&](Node node) { return graph[node].vector; });
  coefficients_.push_back({Program(graph, layout.numbers, coefficients), Vector(coefficients.size())});

  Nodes inputs = joined(coefficients, layout.arrays);
  std::ranges::replace(inputs, no_node,
                       Graph::zero);  // it is never loaded from there: coefficients come first
  pass.program = Program(graph, inputs, outputs);
  const auto count = static_cast<std::uint32_t>(coefficients.size());
  for (const auto& [target, input] : pass.program.loads) {
    (input < count ? pass.spread : pass.reads).push_back({target, input < count ? input : input - count});
  }
  passes_.push_back(std::move(pass));
}

void Pipeline::begin(const double* numbers) {
  bool changed = false;
  for (const Program::Load& load : coefficients_[0].program.loads) {
    changed |= std::bit_cast<std::uint64_t>(numbers[load.input]) !=
               std::bit_cast<std::uint64_t>(numbers_[load.input]);
  }
  for (std::size_t i = 0; i < given_; ++i) numbers_[i] = numbers[i];
  if (changed) refresh(0);
}

void Pipeline::end(std::size_t pass, const double* totals) {
  std::copy_n(totals, sums(pass), numbers_.data() + passes_[pass].first_sum);
  refresh(pass + 1);
}

template <std::size_t fixed_width, class T>
void Pipeline::sweep(std::size_t index, T* const* arrays, std::size_t count, double* sums) const {
  const Pass& pass = passes_[index];
  const Program& program = pass.program;
  alignas(64) std::array<T, 2 * max_registers> memory;
  const std::size_t width =
      fixed_width > 0
          ? fixed_width
          : std::bit_floor(std::clamp(block_bytes / (program.registers + 1), 2 * sizeof(T), register_bytes)) /
                sizeof(T);
  const auto at = [&](Program::Register r) { return memory.data() + r * width; };
  for (const auto& [target, input] : pass.spread) {
    std::fill_n(at(target), fixed_width > 0 ? width : std::min(width, count),
                static_cast<T>(coefficients_[index].values[input]));
  }
  for (std::size_t first = 0; first < count; first += width) {
    const std::size_t size = std::min(width, count - first);
    // A lone last component fills both halves of its pair.
    const auto copy = [&](const T* from, T* to, std::size_t last_from, std::size_t last_to) {
      if constexpr (fixed_width > 0) {
        const T second = from[last_from];
        to[0] = from[0];
        to[last_to] = second;
      } else {
        std::copy_n(from, size, to);
      }
    };
    for (const auto& [target, array] : pass.reads) copy(arrays[array] + first, at(target), size - 1, 1);
    if constexpr (fixed_width > 0) {
      run_narrow<fixed_width>(program, memory.data());
    } else {
      run_block(program, memory.data(), width, size);
    }
    const Program::Register* result = program.results.data();
    for (const std::size_t array : pass.writes)
      copy(at(*result++), arrays[array] + first, size - 1, size - 1);
    for (std::size_t k = 0; k < pass.sums; ++k, result += 2) {
      double sum = sums[k];
      for (std::size_t i = 0; i < size; ++i) sum += static_cast<double>(at(result[0])[i]) * at(result[1])[i];
      sums[k] = sum;
    }
  }
}

template <class T>
void Pipeline::run(std::size_t pass, T* const* arrays, std::size_t count, double* sums) const {
  if constexpr (std::is_same_v<T, double>) {
    if (count <= few_components) return sweep<2>(pass, arrays, count, sums);
  }
  sweep<0>(pass, arrays, count, sums);
}
template void Pipeline::run(std::size_t, float* const*, std::size_t, double*) const;
template void Pipeline::run(std::size_t, double* const*, std::size_t, double*) const;

void Pipeline::run_all(const double* numbers, double* const* arrays, std::size_t count,
                       const HessianProduct& hessian) {
  begin(numbers);
  std::size_t index = 0;
  for (const Pass& pass : passes_) {
    double* const totals = numbers_.data() + pass.first_sum;
    std::fill_n(totals, pass.sums, 0);
    run(index, arrays, count, totals);
    for (const std::size_t factor : pass.factors)
      hessian({arrays[factor], count}, {arrays[factor + 1], count});
    refresh(++index);
  }
}

}  // namespace momenta::formulas

#include <boost/test/unit_test.hpp>
#include <set>

#include "core/random.hpp"
#include "formulas/program.hpp"
#include "support.hpp"

using namespace momenta;
using namespace momenta::formulas;

namespace {

/// Its parts are often equal, so that some have several users.
Node random_formula(Graph& graph, const Nodes& inputs, RandomStream& random, int depth) {
  if (depth == 0 || random.below(6) == 0) return inputs[random.below(inputs.size())];
  const Op ops[] = {Op::add, Op::subtract, Op::multiply, Op::multiply, Op::divide, Op::sqrt};
  const Op op = ops[random.below(std::size(ops))];
  const Node a = random_formula(graph, inputs, random, depth - 1);
  if (op == Op::sqrt) return graph.make(op, graph.make(Op::abs, a));
  return graph.make(op, a, random_formula(graph, inputs, random, depth - 1));
}

}  // namespace

BOOST_AUTO_TEST_SUITE(fusion)

BOOST_AUTO_TEST_CASE(every_fused_instruction_keeps_the_bits_of_its_parts) {
  RandomStream random(1, Purpose::synthetic);
  std::set<Op> seen;
  for (int trial = 0; trial < 2000; ++trial) {
    Graph graph;
    const Nodes inputs = {graph.input(true), graph.input(true), graph.input(true)};
    const Nodes outputs = {random_formula(graph, inputs, random, 4),
                           random_formula(graph, inputs, random, 2)};
    const double x[] = {random.symmetric(2), random.symmetric(2), random.symmetric(2)};
    const auto expected = graph.evaluate(outputs, {{inputs[0], x[0]}, {inputs[1], x[1]}, {inputs[2], x[2]}});
    const Program program(graph, inputs, outputs);
    double found[2];
    program(x, found);
    for (int i = 0; i < 2; ++i)
      BOOST_TEST((found[i] == expected[i] || (std::isnan(found[i]) && std::isnan(expected[i]))), trial);
    for (const Program::Instruction& instruction : program.code) seen.insert(instruction.op);
  }
  for (auto op = static_cast<int>(Op::ab_plus_c); op < static_cast<int>(Op::constant); ++op)
    BOOST_TEST(seen.contains(static_cast<Op>(op)), "no formula used instruction " << op);
}

BOOST_AUTO_TEST_CASE(the_step_of_adam_takes_four_instructions_on_vectors) {
  const BoundRule adam = test::named_rule("adam");
  const Nodes outputs = joined({adam.next}, adam.memory(&BoundRule::Memory::after));
  // Numbers are computed once for all components, so here they are inputs.
  Nodes inputs = adam.graph.reachable(outputs);
  std::erase_if(inputs,
                [&](Node node) { return adam.graph[node].vector && adam.graph[node].op != Op::input; });
  const Program program(adam.graph, inputs, outputs);
  std::multiset<Op> found;
  for (const Program::Instruction& instruction : program.code) found.insert(instruction.op);
  BOOST_TEST(
      (found == std::multiset{Op::ab_plus_cd, Op::ab_plus_cdd, Op::a_root_b_plus_c, Op::a_minus_bc_over_d}));
}

BOOST_AUTO_TEST_SUITE_END()

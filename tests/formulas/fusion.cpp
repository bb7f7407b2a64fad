#include <boost/test/unit_test.hpp>
#include <set>

#include "core/random.hpp"
#include "formulas/program.hpp"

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

BOOST_AUTO_TEST_CASE(a_step_like_adams_takes_four_instructions) {
  Graph graph;
  Nodes in(10);
  for (Node& node : in) node = graph.input(true);
  const Node g = in[0];
  const Node m = graph.add(graph.multiply(in[1], in[2]), graph.multiply(in[3], g));
  const Node v = graph.add(graph.multiply(in[4], graph.multiply(g, g)), graph.multiply(in[5], in[6]));
  const Node root = graph.add(in[7], graph.multiply(graph.make(Op::sqrt, v), in[8]));
  const Node u = graph.subtract(in[9], graph.divide(graph.multiply(in[8], m), root));
  BOOST_TEST(Program(graph, in, {u, m, v}).code.size() == 4);
}

BOOST_AUTO_TEST_SUITE_END()

// An update rule that the user typed, or that comes with the program: a [method.NAME] table.
#pragma once

#include <string>
#include <vector>

#include "formulas/formula.hpp"
#include "formulas/states.hpp"

namespace momenta::formulas {

struct RuleText {
  Values parameters;  ///< with their defaults
  std::vector<StateText> state;
  std::vector<std::string> counters;
  std::string step;
  std::string at = "u";
  std::string time_step = "h";
};

/// Stands for n = ∞. With it β^n is 0 and n/(n + 3) is 1, where a true infinity would give NaN.
constexpr double n_infinite = 0x1p100;

/// A rule with numbers for its parameters: one step as a graph.
struct BoundRule {
  struct Memory {
    std::string name;
    Node before = no_node;  ///< an input
    Node after = no_node;
    Node start = Graph::zero;
  };

  Graph graph;
  Node u = no_node;  ///< this and the next three are inputs
  Node g = no_node;
  Node h = no_node;
  Node n = no_node;
  std::vector<Memory> states;  ///< sorted by name, and then du if the rule reads it
  std::vector<Memory> counters;
  Node at = no_node;
  Node next = no_node;   ///< uₙ₊₁
  Node ahead = no_node;  ///< at − u, and
  Node move = no_node;   ///< uₙ₊₁ − uₙ, both with u cancelled in the formula where that is possible
  bool root_clock = false;

  /// The time that one step takes.
  double time_step(double rate) const { return root_clock ? std::sqrt(rate) : rate; }
  /// One member of every state, and then of every counter.
  Nodes memory(Node Memory::*member) const;
  /// The move, the look-ahead, and then the memory after the step.
  Nodes outputs() const { return joined({move, ahead}, memory(&Memory::after)); }
};

/// Parsed and checked, for all values of its parameters. A mistake within a text is a FormulaError with the
/// key "step", "at", "time_step" or "state.NAME". A bad declaration is a NameError with the key
/// "parameters.NAME", "state.NAME" or "counters".
class Rule {
 public:
  explicit Rule(const RuleText& text);

  const Values& parameters() const { return parameters_; }
  /// All that the rule says, without the parameters' defaults. It enters run ids, so it can never change.
  std::string canonical() const;
  /// A parameter that `values` lacks takes its default. Other names in `values` are ignored.
  BoundRule bind(const Values& values = {}) const;

 private:
  Values parameters_;
  std::vector<State> states_;
  std::vector<std::string> counters_;
  Source step_;
  Source at_;
  Source time_step_;
};

}  // namespace momenta::formulas

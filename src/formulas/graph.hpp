// Formulas as one graph in which equal parts are shared, so that substitution cannot make them explode.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <tuple>
#include <vector>

#include "formulas/operations.hpp"

namespace momenta::formulas {

/// A place in a Graph. Operands always come before their users, so every walk is a plain loop.
using Node = std::int32_t;
using Nodes = std::vector<Node>;
using NodeMap = std::map<Node, Node>;
using Point = std::map<Node, double>;  ///< a value for each input

constexpr Node no_node = -1;
constexpr std::size_t max_nodes = 200000;  ///< derivatives included

class Graph {
 public:
  struct Entry {
    Op op = Op::constant;
    bool vector = false;  ///< whether it can differ between components
    std::array<Node, 3> operands = {no_node, no_node, no_node};
    double value = 0;  ///< of a constant
  };
  static constexpr Node zero = 0;
  static constexpr Node one = 1;

  Graph();
  const Entry& operator[](Node node) const { return entries_[node]; }
  std::size_t size() const { return entries_.size(); }

  Node constant(double value);
  Node input(bool vector);
  /// Folds constants, and drops terms that are multiplied by the constant 0.
  Node make(Op op, Node a, Node b = no_node, Node c = no_node);
  Node add(Node a, Node b) { return make(Op::add, a, b); }
  Node subtract(Node a, Node b) { return make(Op::subtract, a, b); }
  Node multiply(Node a, Node b) { return make(Op::multiply, a, b); }
  Node divide(Node a, Node b) { return make(Op::divide, a, b); }
  Node scale(double factor, Node a) { return multiply(constant(factor), a); }

  /// All that `roots` are made of, operands first. It does not look inside `leaves`.
  Nodes reachable(const Nodes& roots, const Nodes& leaves = {}) const;
  bool uses(const Nodes& roots, Op op) const;
  Nodes substitute(const Nodes& roots, const NodeMap& replacements);
  /// Slow, and only for formulas without dot or hessian.
  std::vector<double> evaluate(const Nodes& roots, const Point& point) const;

 private:
  Node append(const Entry& entry);
  Node intern(const Entry& entry);
  Node simplified(Op op, Node a, Node b, Node c);
  Node simplified_product(Node a, Node b);

  std::vector<Entry> entries_;
  std::map<std::tuple<Op, std::array<Node, 3>, std::uint64_t>, Node> known_;
};

inline Nodes joined(Nodes first, const Nodes& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

}  // namespace momenta::formulas

// Gives names their meaning, checks types, and turns a parsed formula into nodes of a graph.
#pragma once

#include <map>
#include <string>

#include "formulas/graph.hpp"
#include "formulas/source.hpp"

namespace momenta::formulas {

/// A formula's type follows from how it is written, whatever the values of its parameters.
struct Typed {
  Node node = Graph::zero;
  bool vector = false;
  std::size_t offset = 0;  ///< of the name that made it a vector
};

/// The function or operator that stands for `op`.
std::string word_of(Op op);

class Scope {
 public:
  explicit Scope(Graph& graph) : graph_(&graph) {}

  /// Makes or changes a name.
  void set(const std::string& name, Node node, bool vector) { names_[name] = {node, vector}; }
  /// A new input of the graph under a name that the language fixes.
  Node input(const std::string& name, bool vector);
  /// Adds a name that the user chose. Throws NameError for `key` if it is no name, or is taken.
  void declare(const std::string& key, const std::string& name, Node node, bool vector);
  /// Keeps `name` taken, but makes reading it an error that ends with `reason`.
  void hide(const std::string& name, const std::string& reason) { hidden_[name] = reason; }
  void allow_hessian() { hessian_ = true; }

  bool has(const std::string& name) const { return names_.contains(name); }
  const Typed& operator[](const std::string& name) const { return names_.at(name); }

  Typed build(const Source& source, const Statement& statement) const;
  /// The same for a lone formula.
  Node build(const Source& source) const { return build(source, source.statements[0]).node; }
  /// Sets the statement's target, unless that is a word of the language.
  void assign(const Source& source, const Statement& statement, const Typed& value);

 private:
  Typed look_up(const Source& source, const Token& token) const;
  Typed apply(const Source& source, const Token& token, const Typed* operands) const;

  Graph* graph_;
  std::map<std::string, Typed> names_;
  std::map<std::string, std::string> hidden_;
  bool hessian_ = false;
};

}  // namespace momenta::formulas

#include "formulas/scope.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>
#include <stdexcept>

#include "core/text.hpp"

namespace momenta::formulas {
namespace {

struct Meaning {
  Op op;
  std::size_t operands;
};
using Meanings = std::map<std::string, Meaning>;

const Meanings& functions() {
  static const Meanings all = {{"if", {Op::select, 3}},      {"sqrt", {Op::sqrt, 1}}, {"exp", {Op::exp, 1}},
                               {"log", {Op::log, 1}},        {"abs", {Op::abs, 1}},   {"sign", {Op::sign, 1}},
                               {"min", {Op::min, 2}},        {"max", {Op::max, 2}},   {"sin", {Op::sin, 1}},
                               {"floor", {Op::floor, 1}},    {"cos", {Op::cos, 1}},   {"tanh", {Op::tanh, 1}},
                               {"cosh", {Op::cosh, 1}},      {"dot", {Op::dot, 2}},   {"norm", {Op::dot, 1}},
                               {"hessian", {Op::hessian, 1}}};
  return all;
}

const std::map<std::string, Op>& operators() {
  static const std::map<std::string, Op> all = {
      {"+", Op::add},         {"-", Op::subtract}, {"*", Op::multiply},    {"/", Op::divide},
      {"^", Op::power},       {"<", Op::less},     {"<=", Op::less_equal}, {">", Op::less},
      {">=", Op::less_equal}, {"==", Op::equal},   {"!=", Op::not_equal}};
  return all;
}

Node infix_node(Graph& graph, const std::string& word, Node left, Node right) {
  const Op op = operators().at(word);
  return word[0] == '>' ? graph.make(op, right, left) : graph.make(op, left, right);
}

/// The nearest word to phi is pi, which would run and be wrong.
constexpr const char* no_phi = "a formula cannot read phi, the value of the objective";

bool is_language_word(const std::string& name) { return name == "pi" || functions().contains(name); }

}  // namespace

std::string word_of(Op op) {
  for (const auto& [word, meaning] : functions()) {
    if (meaning.op == op) return word;
  }
  for (const auto& [word, meaning] : operators()) {
    if (meaning == op) return word;  // "<" comes before ">"
  }
  throw std::logic_error("the language has no word for this operation");
}

Node Scope::input(const std::string& name, bool vector) {
  const Node node = graph_->input(vector);
  set(name, node, vector);
  return node;
}

void Scope::declare(const std::string& key, const std::string& name, Node node, bool vector) {
  if (!is_identifier(name))
    throw NameError(key, name, "cannot be a name: use letters, digits and _, and begin with a letter");
  if (is_language_word(name) || has(name) || hidden_.contains(name))
    throw NameError(key, name, "is reserved or already in use; choose another name");
  set(name, node, vector);
}

void Scope::assign(const Source& source, const Statement& statement, const Typed& value) {
  if (is_language_word(statement.target)) {
    source.fail(statement.offset, quote_text(statement.target) + " is reserved; choose another name");
  }
  set(statement.target, value.node, value.vector);
}

Typed Scope::look_up(const Source& source, const Token& token) const {
  const std::string& name = token.word;
  if (name == "pi") return {graph_->constant(std::numbers::pi)};
  if (hidden_.contains(name)) source.fail(token.offset, quote_text(name) + " " + hidden_.at(name));
  if (has(name)) return {names_.at(name).node, names_.at(name).vector, token.offset};
  if (functions().contains(name))
    source.fail(token.offset, fmt::format("\"{0}\" is a function; write {0}(...)", name));
  if (source.assigns(name)) {
    source.fail(token.offset,
                quote_text(name) + " is read before it is assigned; assign it first, or make it a state");
  }
  if (lower_case(name) == "phi") source.fail(token.offset, no_phi);
  std::vector<std::string> choices = {"pi"};
  for (const auto& [known, value] : names_) {
    if (!hidden_.contains(known)) choices.push_back(known);
  }
  source.fail(token.offset, fmt::format("unknown name \"{}\"; {}", name, suggest(name, choices)));
}

Typed Scope::apply(const Source& source, const Token& token, const Typed* operands) const {
  const auto node = [&](std::size_t i) { return i < token.operands ? operands[i].node : no_node; };
  const Typed* const first_vector =
      std::find_if(operands, operands + token.operands, [](Typed x) { return x.vector; });
  const bool vector = first_vector != operands + token.operands;
  const auto typed = [&](Node result) { return Typed{result, vector, vector ? first_vector->offset : 0}; };
  if (token.kind == Token::Kind::negation) return typed(graph_->scale(-1, node(0)));
  if (token.kind == Token::Kind::infix) return typed(infix_node(*graph_, token.word, node(0), node(1)));

  if (!functions().contains(token.word)) {
    if (lower_case(token.word) == "phi" && !has(token.word)) source.fail(token.offset, no_phi);
    std::vector<std::string> choices;
    for (const auto& [known, meaning] : functions()) {
      if (meaning.op != Op::hessian || hessian_) choices.push_back(known);
    }
    std::string remedy = has(token.word) ? "write * for a product" : suggest(token.word, choices);
    if (has("du") && !same_meaning(token.word, {"g"}).empty())
      remedy = "write g for the gradient, and give its point with the key \"at\"; a product needs *";
    source.fail(token.offset, fmt::format("unknown function \"{}\"; {}", token.word, remedy));
  }
  const auto [op, count] = functions().at(token.word);
  if (token.operands != count) {
    source.fail(token.offset, fmt::format("{} takes {}, not {}", token.word, count_text(count, "argument"),
                                          token.operands));
  }
  if (op == Op::hessian && !hessian_)
    source.fail(token.offset, "only the equations of a model can use hessian");
  if ((op == Op::hessian || op == Op::dot) && !vector) {
    source.fail(token.offset, token.word + " needs a vector, but is given a number");
  }
  if (op != Op::dot) return typed(graph_->make(op, node(0), node(1), node(2)));
  const Node product = graph_->make(Op::dot, node(0), node(count - 1));
  return {token.word == "norm" ? graph_->make(Op::sqrt, product) : product};
}

Typed Scope::build(const Source& source, const Statement& statement) const {
  std::vector<Typed> stack;
  for (const Token& token : statement.postfix) {
    const std::size_t first = stack.size() - token.operands;
    const Typed value = token.kind == Token::Kind::number ? Typed{graph_->constant(token.number)}
                        : token.kind == Token::Kind::name ? look_up(source, token)
                                                          : apply(source, token, stack.data() + first);
    stack.resize(first);
    stack.push_back(value);
  }
  return stack[0];
}

}  // namespace momenta::formulas

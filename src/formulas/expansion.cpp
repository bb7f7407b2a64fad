#include "formulas/expansion.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "formulas/calculus.hpp"
#include "formulas/scope.hpp"

namespace momenta::formulas {
namespace {

constexpr std::size_t most_terms = 24;
constexpr std::size_t most_parts = 9;  // so that no name is the start of another

using Monomial = std::map<std::string, int>;    ///< the power of each name
using Polynomial = std::map<Monomial, double>;  ///< the coefficient of each monomial

Polynomial named_factor(const std::string& name, int power = 1) { return {{Monomial{{name, power}}, 1.0}}; }

int power_of_h(const Monomial& monomial) { return monomial.contains("h") ? monomial.at("h") : 0; }

void add_term(Polynomial& sum, const Monomial& monomial, double coefficient) {
  const double total = sum[monomial] += coefficient;
  if (std::abs(total) <= 1e-12 * std::abs(coefficient)) sum.erase(monomial);
}

Polynomial plus(Polynomial sum, double factor, const Polynomial& other) {
  for (const auto& [monomial, coefficient] : other) add_term(sum, monomial, factor * coefficient);
  return sum;
}

Polynomial times(const Polynomial& left, const Polynomial& right) {
  Polynomial product;
  for (const auto& [first, x] : left) {
    for (const auto& [second, y] : right) {
      Monomial both = first;
      for (const auto& [name, power] : second) {
        if ((both[name] += power) == 0) both.erase(name);
      }
      add_term(product, both, x * y);
    }
  }
  return product;
}

Polynomial inverse_of_term(Monomial monomial, double coefficient) {
  for (auto& entry : monomial) entry.second = -entry.second;
  return {{monomial, 1 / coefficient}};
}

/// Without its sign, as in "9.5*h*g/r1^3".
std::string term_text(const Monomial& monomial, double coefficient) {
  std::vector<std::string> above;
  std::string below;
  for (const auto& [name, power] : monomial) {
    const std::string factor = std::abs(power) == 1 ? name : fmt::format("{}^{}", name, std::abs(power));
    if (power < 0) {
      below.append("/").append(factor);
    } else {
      above.insert(name == "h" ? above.begin() : above.end(), factor);
    }
  }
  const std::string size = fmt::format("{:.12g}", std::abs(coefficient));
  if (size != "1" || above.empty()) above.insert(above.begin(), size);
  return join(above, "*") + below;
}

/// In rising powers of h.
std::string polynomial_text(const Polynomial& polynomial) {
  std::multimap<int, const Polynomial::value_type*> terms;
  for (const auto& term : polynomial) terms.emplace(power_of_h(term.first), &term);
  std::string text;
  for (const auto& [power, term] : terms) {
    const bool is_negative = term->second < 0;
    text += text.empty() ? (is_negative ? "-" : "") : (is_negative ? " - " : " + ");
    text += term_text(term->first, term->second);
  }
  return text.empty() ? "0" : text;
}

class Expansion {
 public:
  Expansion(const Graph& graph, const std::map<Node, std::string>& names) : graph_(graph) {
    for (const auto& [node, name] : names) {
      values_[node] = named_factor(name);
      if (name == "h") positive_.push_back(node);
    }
  }

  std::vector<std::string> lines(Node root, const std::string& target) {
    for (const Node node : graph_.reachable({root})) {
      if (graph_[node].op != Op::input) values_[node] = expanded(graph_[node]);
      if (values_[node].size() > most_terms || parts_.size() > most_parts) return {};
    }
    std::vector<std::string> lines = {target + " = " + polynomial_text(values_[root])};
    for (std::size_t k = parts_.size(); k > 0; --k) {
      const std::string name = fmt::format("r{}", k);
      if (join(lines).find(name) != std::string::npos)
        lines.insert(lines.begin(), fmt::format("{} = {}", name, parts_[k - 1]));
    }
    return lines;
  }

 private:
  Polynomial part(const std::string& text, int power = 1) {
    if (std::ranges::count(parts_, text) == 0) parts_.push_back(text);
    return named_factor(fmt::format("r{}", 1 + std::ranges::find(parts_, text) - parts_.begin()), power);
  }

  /// The number and the power of h in the first term move out of the call.
  static Polynomial hessian_times(const Polynomial& w) {
    if (w.empty()) return {};
    const int power = power_of_h(w.begin()->first);
    const Monomial outside = power == 0 ? Monomial{} : Monomial{{"h", power}};
    const Polynomial inside = times(w, inverse_of_term(outside, w.begin()->second));
    return times({{outside, w.begin()->second}}, named_factor("hessian(" + polynomial_text(inside) + ")"));
  }

  Polynomial expanded(const Graph::Entry& entry) {
    const Polynomial& a = values_[entry.operands[0]];
    const Polynomial& b = values_[entry.operands[1]];
    switch (entry.op) {
      case Op::constant:
        return plus({}, entry.value, {{Monomial{}, 1.0}});
      case Op::add:
      case Op::subtract:
        return plus(a, entry.op == Op::add ? 1 : -1, b);
      case Op::multiply:
        return times(a, b);
      case Op::divide:
        return times(a, b.size() == 1 ? inverse_of_term(b.begin()->first, b.begin()->second)
                                      : part(polynomial_text(b), -1));
      case Op::hessian:
        return hessian_times(a);
      case Op::sinh:
        return part(fmt::format("tanh({0})*cosh({0})", polynomial_text(a)));
      case Op::select:
        if (never_zero(graph_, entry.operands[0], positive_)) return b;
        break;
      default:
        break;
    }
    std::vector<std::string> operands;
    for (const Node operand : entry.operands) {
      if (operand != no_node) operands.push_back(polynomial_text(values_[operand]));
    }
    const std::string word = word_of(entry.op);
    return part(is_identifier(word) ? fmt::format("{}({})", word, join(operands))
                                    : fmt::format("({}){}({})", operands[0], word, operands[1]));
  }

  const Graph& graph_;
  Nodes positive_;
  std::map<Node, Polynomial> values_;
  std::vector<std::string> parts_;
};

}  // namespace

std::vector<std::string> expanded_text(const Graph& graph, Node root, const std::string& target,
                                       const std::map<Node, std::string>& names) {
  return Expansion(graph, names).lines(root, target);
}

}  // namespace momenta::formulas

#include "formulas/review.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <utility>

#include "core/text.hpp"

namespace momenta::formulas {
namespace {

using Names = std::set<std::string>;

void add_names_read(const Statement& statement, Names& names) {
  for (const Token& token : statement.postfix) {
    if (token.kind == Token::Kind::name) names.insert(token.word);
  }
}

bool is_only(const Statement& statement, Token::Kind kind) {
  return statement.postfix.size() == 1 && statement.postfix[0].kind == kind;
}

bool is_plain_zero(const Statement& statement) {
  return is_only(statement, Token::Kind::number) && statement.postfix[0].number == 0;
}

/// Whether anything but x = x, or x' = 0, sets this target.
bool changes(const Source& source, const std::string& target) {
  return std::ranges::any_of(source.statements, [&](const Statement& each) {
    if (each.target != target) return false;
    if (target.ends_with('\'')) return !is_plain_zero(each);
    return !is_only(each, Token::Kind::name) || each.postfix[0].word != target;
  });
}

/// Whether the text sets a name such as m_new, which looks like the next value of the state m.
bool sets_successor(const Source& source, const std::string& state) {
  return std::ranges::any_of(std::array{"new", "next"}, [&](const std::string& word) {
    return source.assigns(state + word) || source.assigns(fmt::format("{}_{}", state, word)) ||
           source.assigns(fmt::format("{}_{}", word, state));
  });
}

/// A rule's step, or the equations of a model. They differ in how they set what they keep: as m, or as m'.
class Reviewer {
 public:
  /// `kept` are the states and counters. `at` is read whenever g is.
  Reviewer(const Source& source, std::string prime, const std::vector<State>& kept, const Statement& at)
      : source_(source), prime_(std::move(prime)), kept_(kept) {
    // Each round finds what u depends on through one more step.
    for (std::size_t known = 0; std::exchange(known, needed_.size()) != needed_.size();) {
      Names live = {"u" + prime_};
      for (const State& each : kept) {
        if (needed_.contains(each.name)) live.insert(each.name + prime_);
      }
      for (std::size_t k = source.statements.size(); k-- > 0;) {
        if (live.erase(source.statements[k].target) > 0) add_names_read(source.statements[k], live);
      }
      if (live.contains("g")) add_names_read(at, live);
      needed_.merge(live);
    }
  }

  /// Whether u depends on the value that this name has before the first assignment.
  bool needs(const std::string& name) const { return needed_.contains(name); }

  Doubts doubts() const {
    Doubts found;
    for (const auto& [name, start] : kept_) {
      if (!needs(name)) {
        found.of_names.emplace_back(
            start.key, name,
            "is kept, but u never depends on the value that it keeps; use that value, "
            "or remove the name from this list");
      } else if (changes(source_, name + prime_)) {
        continue;
      } else if (is_plain_zero(start.statements[0]) || sets_successor(source_, name)) {
        // Any other start makes a constant, such as the anchor z = "u".
        found.of_names.emplace_back(
            start.key, name,
            fmt::format("starts at {} and {}, so it keeps that value; to change it, write {}{} = ...",
                        start.canonical(), prime_.empty() ? "is never assigned" : "has the derivative 0",
                        name, prime_));
      }
    }
    // At the end, only u and what is kept count as read.
    Names read = {"u" + prime_};
    for (const State& each : kept_) read.insert(each.name + prime_);
    for (std::size_t k = source_.statements.size(); k-- > 0;) {
      const Statement& statement = source_.statements[k];
      if (read.erase(statement.target) == 0) {
        found.in_text.emplace(found.in_text.begin(), source_.key, source_.text, statement.offset,
                              fmt::format("this value of {} is never used; use it below, or remove the line",
                                          quote_text(statement.target)));
      }
      add_names_read(statement, read);
    }
    return found;
  }

 private:
  const Source& source_;
  std::string prime_;
  const std::vector<State>& kept_;
  Names needed_ = {"u"};
};

}  // namespace

Doubts review(const RuleText& rule, const std::vector<Equation>& equations) {
  const Source step = parse_assignments("step", rule.step);
  const Source at = parse_formula("at", rule.at);
  std::vector<State> kept = parse_states(rule.state, 0);
  for (const std::string& name : rule.counters) kept.push_back({name, parse_formula("counters", "0")});
  const Reviewer reviewer(step, "", kept, at.statements[0]);
  Doubts found = reviewer.doubts();
  if (!reviewer.needs("g")) {
    found.in_text.emplace_back(
        step.key, step.text, 0,
        fmt::format("{}, so the rule ignores the objective; write a line like u = u - h*g",
                    changes(step, "u") ? "u never depends on the gradient g" : "the step never changes u"));
  }
  for (const auto& entry : rule.parameters) {
    const std::string& name = entry.first;
    if (step.mentions(name) || at.mentions(name) ||
        std::ranges::any_of(kept, [&](const State& each) { return each.start.mentions(name); }) ||
        std::ranges::any_of(equations, [&](const Equation& each) { return each.mentions(name); }))
      continue;
    found.of_names.emplace_back("parameters." + name, name,
                                "is never used, so its value changes nothing; use it, or remove it");
  }
  return found;
}

Doubts review(const Equation& equation) {
  return Reviewer(equation.source, "'", equation.states, {}).doubts();
}

}  // namespace momenta::formulas

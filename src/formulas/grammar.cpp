// The grammar. It never goes back over a token that it has recorded, so the first mistake is reported where
// it is.
#include <fmt/format.h>

#include <boost/spirit/home/x3.hpp>
#include <charconv>

#include "core/text.hpp"
#include "formulas/source.hpp"

namespace momenta::formulas {
namespace grammar {
namespace {

namespace x3 = boost::spirit::x3;
using Kind = Token::Kind;

struct Reader {
  Source& source;
  std::vector<Token> waiting;  ///< operators and calls whose operands are still being read
  int depth = 0;

  std::size_t offset(const char* place) const { return place - source.text.data(); }
  void emit(Token token) { source.statements.back().postfix.push_back(std::move(token)); }
};

Reader& reader_of(const auto& context) { return x3::get<Reader>(context); }

Token token_of(const auto& context, Kind kind, std::size_t operands = 0) {
  const auto& range = x3::_attr(context);
  return {.kind = kind,
          .word = {range.begin(), range.end()},
          .offset = reader_of(context).offset(range.begin()),
          .operands = operands};
}

constexpr auto hold(Kind kind, std::size_t operands) {
  return [=](auto& context) { reader_of(context).waiting.push_back(token_of(context, kind, operands)); };
}

/// What is wrong at `offset`, if it is a habit from another notation. Otherwise it is `message`.
std::string diagnosis(const Source& source, std::size_t offset, const char* message) {
  const std::string_view rest = std::string_view(source.text).substr(offset);
  const std::string_view word = rest.substr(0, rest.find_first_of(" \t\r\n'+-*/^="));
  const std::string_view after = trim(rest.substr(word.size()));
  if (!rest.empty() && static_cast<unsigned char>(rest[0]) >= 0x80) {
    return "this character is not plain ASCII; retype it, with - for a minus, * for a product, and Greek "
           "letters spelled out";
  }
  const std::string_view statement =
      std::string_view(source.text).substr(offset - (offset > 0 ? 1 : 0), rest.find_first_of(";#\n"));
  if (source.key == "equations" && (statement.find("''") != statement.npos || after.starts_with("''"))) {
    return "write an equation of second order as two of first order: add state = [\"v\"], and for "
           "u'' = -u' - g write u' = v; v' = -v - g";
  }
  if (is_identifier(word) && after.find_first_of("+-*/") == 0 && after.substr(1).starts_with('='))
    return fmt::format("there is no {1}=; write {0} = {0} {1} (...)", word, after[0]);
  const bool is_lone = !source.statements.empty() && source.statements[0].target.empty();
  if (is_lone && rest.find_first_of("=;") == 0) {
    return fmt::format(
        "{} is one formula, without \"=\" or \";\"; write each temporary value out where it is used",
        source.key);
  }
  return message;
}

/// Always throws, at the next token.
auto refuse(const char* message) {
  return x3::raw[x3::eps][([=](auto& context) {
    const Source& source = reader_of(context).source;
    const std::size_t offset = token_of(context, Kind::name).offset;
    source.fail(offset, diagnosis(source, offset, message));
  })];
}

const auto release = [](auto& context) {
  Reader& reader = reader_of(context);
  reader.emit(std::move(reader.waiting.back()));
  reader.waiting.pop_back();
};
const auto count_operand = [](auto& context) { ++reader_of(context).waiting.back().operands; };
const auto emit_name = [](auto& context) { reader_of(context).emit(token_of(context, Kind::name)); };
const auto emit_number = [](auto& context) {
  Token token = token_of(context, Kind::number);
  if (std::from_chars(token.word.data(), token.word.data() + token.word.size(), token.number).ec !=
      std::errc()) {
    reader_of(context).source.fail(token.offset, "this number is outside the range of double precision");
  }
  reader_of(context).emit(std::move(token));
};
const auto begin_statement = [](auto& context) {
  const Token target = token_of(context, Kind::name);
  reader_of(context).source.statements.push_back({.target = target.word, .offset = target.offset});
};
const auto descend = [](auto& context) {
  if (reader_of(context).depth++ <= max_nesting) return;
  reader_of(context).source.fail(token_of(context, Kind::name).offset,
                                 fmt::format("a formula may be nested at most {} deep", max_nesting));
};
const auto ascend = [](auto& context) { --reader_of(context).depth; };

const auto spacing = x3::lit(' ') | '\t' | '\r' | '\n' | ('#' >> *~x3::char_('\n'));
const auto digit = x3::char_('0', '9');
const auto letter = x3::char_('a', 'z') | x3::char_('A', 'Z') | x3::char_('_');
const auto name = x3::raw[x3::lexeme[letter >> *(letter | digit) >> -x3::lit('\'')]];
const auto exponent = (x3::lit('e') | 'E') >> -(x3::lit('+') | '-') >> +digit;
const auto number = x3::raw[x3::lexeme[((+digit >> -('.' >> *digit)) | ('.' >> +digit)) >> -exponent]];
const auto relation = x3::raw[x3::lit("<=") | ">=" | "==" | "!=" | '<' | '>'];

const x3::rule<class FormulaRule> formula = "formula";
const x3::rule<class SumRule> sum = "sum";
const x3::rule<class FactorRule> factor = "factor";

const auto closing = ')' | refuse("expected an operator or \")\" here");
const auto call = &(name >> '(') >> name[hold(Kind::call, 0)] >> '(' >>
                  (formula[count_operand] % ',') >> closing >> x3::eps[release];
const auto atom = number[emit_number] | call | name[emit_name] | ('(' >> formula >> closing) |
                  refuse("expected a number, a name or \"(\" here");
const auto power = atom >> -((x3::raw[x3::lit('^')][hold(Kind::infix, 2)] >> factor[release]) |
                             (&x3::lit("**") >> refuse("write a power with \"^\", as in x^2")));
const auto factor_def = x3::omit[x3::raw[x3::eps][descend] >>
                                 ((x3::raw[x3::lit('-')][hold(Kind::negation, 1)] >> factor[release]) |
                                  ('+' >> factor) | power) >>
                                 x3::eps[ascend]];
const auto product = factor >> *(x3::raw[x3::lit('*') | '/'][hold(Kind::infix, 2)] >> factor[release]);
const auto sum_def =
    x3::omit[product >> *(x3::raw[x3::lit('+') | '-'][hold(Kind::infix, 2)] >> product >> x3::eps[release])];
const auto formula_def =
    x3::omit[sum >> -(relation[hold(Kind::infix, 2)] >> sum[release] >>
                      -(&relation >>
                        refuse("a < b < c can mean (a < b)*(b < c) or (a < b) < c; write one of these")))];
BOOST_SPIRIT_DEFINE(formula, sum, factor)

const auto target = &(name >> x3::lexeme['=' >> !x3::lit('=')]);
const auto assignment = target >> name[begin_statement] >> '=' >> formula >>
                        (+x3::lit(';') | x3::eoi | target |
                         refuse("expected an operator or a new assignment here"));
const auto assignments =
    *assignment >>
    (x3::eoi | refuse("expected an assignment here, as in u = u - h*g in a step, or u' = -g in an equation"));
const auto lone_formula = formula >> (x3::eoi | refuse("expected an operator here"));

Source read(Source source, const auto& whole) {
  if (source.text.size() > max_length) {
    source.fail(max_length, fmt::format("a formula may have at most {} characters", max_length));
  }
  Reader reader{source};
  const char* first = source.text.data();
  x3::phrase_parse(first, first + source.text.size(), x3::with<Reader>(reader)[whole], spacing);
  return source;
}

}  // namespace
}  // namespace grammar

Source parse_formula(std::string key, std::string text) {
  return grammar::read({std::move(key), std::move(text), {Statement{}}}, grammar::lone_formula);
}

Source parse_assignments(std::string key, std::string text) {
  return grammar::read({std::move(key), std::move(text)}, grammar::assignments);
}

}  // namespace momenta::formulas

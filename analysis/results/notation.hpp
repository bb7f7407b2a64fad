#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "core/fields.hpp"

// Everything that is shown is first put into plain Unicode, such as "κ = 20, h = 2⁻⁶". Each output format
// translates from that, and escapes it.
namespace momenta::analysis {

/// Named cells in a fixed order.
using Record = std::vector<std::pair<std::string, Cell>>;

/// Numbers read back exactly.
std::string cell_text(const Cell& cell);
/// NaN for text.
double cell_number(const Cell& cell);
/// Reads "0.25" or "2^-2".
std::optional<double> parse_number(std::string_view text);
/// Reads "[784, 1000, 30]".
std::vector<double> parse_numbers(std::string_view list);

/// The place of a method in the paper's table; methods that it lacks follow.
std::size_t method_rank(std::string_view method);
/// "HB-μ" for hb-mu.
std::string method_title(std::string_view method);

/// A column's name as the study file has it: "kappa" for problem.kappa.
std::string short_name(const std::string& column);
/// "κ" for problem.kappa.
std::string symbol(const std::string& column);
/// A parameter's value: "2⁻⁶" for that h, and the first digits of a checksum.
std::string level_text(const std::string& column, const Cell& level);
/// "κ = 20, λ = 0.9"
std::string assignments_text(const Record& settings);
/// The problem, its data, every setting and the length of the run.
std::string settings_text(const Record& settings);
/// What a column of results holds, in words that can begin a sentence.
std::string quantity_text(const std::string& column);
/// "⁻⁶"
std::string raised(long exponent);
/// "1", "½"
std::string order_text(double order);

/// Spells symbols as a study file does: "kappa = 20, h = 2^-6".
std::string spelled_out(std::string text);
/// "-" or a digit, for the raised character that `text` begins with, and how many bytes that takes.
std::optional<std::pair<char, std::size_t>> raised_character(std::string_view text);

}  // namespace momenta::analysis

#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace momenta {

std::string join(const std::vector<std::string>& parts, std::string_view separator = ", ");
std::vector<std::string> split(std::string_view text, char separator);
std::string_view trim(std::string_view text);
std::string lower_case(std::string_view text);
/// Whether it is letters, digits and "_", and does not begin with a digit.
bool is_identifier(std::string_view text);
/// In double quotes, escaped as TOML and JSON want it.
std::string quote_text(std::string_view text);

/// The shortest text that reads back as the same double.
std::string exact_text(double value);
/// A step size as the paper writes it: "2^-6" for a power of two, else its digits.
std::string step_text(double h);
/// "42 s", "3 min 10 s", "5 h 02 min"
std::string duration_text(double seconds);
/// "812 kB", "11.3 MB"
std::string bytes_text(double bytes);
/// "1 run", "3 runs"
std::string count_text(std::size_t count, std::string_view noun);

/// The choice that says the same as a word, in quotes: "h" for PyTorch's lr. It may name two, or be empty.
std::string same_meaning(std::string_view word, const std::vector<std::string>& choices);
/// The remedy for an unknown word: `did you mean "lambda"?` for a synonym or a near miss, or else the list of
/// choices.
std::string suggest(std::string_view word, const std::vector<std::string>& choices);

}  // namespace momenta

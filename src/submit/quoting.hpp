#pragma once

#include <optional>
#include <string>
#include <string_view>

/// A batch script is read by bash, by sbatch and, for the name of its log, by slurmd: each by its own rules.
namespace momenta::submit {

/// `text` as one word of bash, on one line.
std::string shell_word(std::string_view text);

/// `text` as the value in an #SBATCH line, which has no way to write a control character: each becomes a
/// space.
std::string directive_word(std::string_view text);

/// The pattern for sbatch's --output that stands for this very path, if there is one.
std::optional<std::string> log_pattern(std::string_view path);

bool has_control_character(std::string_view text);

}  // namespace momenta::submit

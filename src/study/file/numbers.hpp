#pragma once

#include <cstdint>
#include <string_view>

#include "core/objective.hpp"

namespace momenta::study {

/// The numbers that `text` stands for: "0.01", a formula such as "2^-6" or "1/9", the powers "2^-6..2^-14",
/// or the whole numbers "1..5". Throws InputError.
Vector parse_numbers(std::string_view text);

/// `count` numbers from `first` to `last`, evenly spaced or, if `logarithmic`, in constant ratio. Those
/// between the ends are rounded to 12 digits, so that the third of 0.1 … 0.9 is the same run as 0.3. Throws
/// InputError.
Vector spaced_numbers(double first, double last, std::int64_t count, bool logarithmic);

/// Seconds in "90s", "10m", "1h30m", "2d", or SLURM's "MM:SS", "HH:MM:SS" and "D-HH[:MM[:SS]]".
/// A bare number counts `bare_unit` seconds each. Throws InputError.
double parse_duration(std::string_view text, double bare_unit = 1);

}  // namespace momenta::study

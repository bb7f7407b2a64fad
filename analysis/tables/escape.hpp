#pragma once

#include <string>
#include <string_view>

#include "core/fields.hpp"

// Whatever a user wrote must stay text in every format.
namespace momenta::analysis {

/// Valid UTF-8 without control characters: a line break becomes a blank, and a stray byte U+FFFD.
std::string printable(std::string_view text);
/// The columns that the text takes in a terminal.
std::size_t display_width(std::string_view text);

std::string escape_html(std::string_view text);
std::string escape_markdown(std::string_view text);
/// Quoted where needed, and behind an apostrophe where a spreadsheet would take it for a formula.
std::string csv_field(std::string_view text);
/// A number is left as it is, to the last bit.
std::string csv_cell(const Cell& cell);
/// With its quotation marks. gnuplot neither runs nor expands anything in it.
std::string gnuplot_string(std::string_view text);
/// Sets the notation of notation.hpp as mathematics. Letters that pdfLaTeX lacks go into \nonlatin.
std::string escape_latex(std::string_view text);
/// Lower-case ASCII letters, digits and hyphens, for the name of a file. May be empty.
std::string slug(std::string_view text);

}  // namespace momenta::analysis

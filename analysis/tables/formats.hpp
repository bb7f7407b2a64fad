#pragma once

#include <string>
#include <vector>

#include "analysis/tables/sheet.hpp"

namespace momenta::analysis {

struct Format {
  std::string name;
  std::string extension;
  std::string (*write)(const std::vector<Sheet>&);
};

const std::vector<Format>& all_formats();

std::string as_text(const std::vector<Sheet>& sheets);
std::string as_markdown(const std::vector<Sheet>& sheets);
/// Floating tables for a document that loads booktabs and graphicx.
std::string as_latex(const std::vector<Sheet>& sheets);
/// One rectangle under one header, however many tables there are. Every line repeats its settings.
std::string as_csv(const std::vector<Sheet>& sheets);
std::string as_json(const std::vector<Sheet>& sheets);

/// The sentences under a table: its origin and its notes. `mark` is how the best entries are shown.
std::vector<std::string> legend_lines(const Sheet& sheet, const std::string& mark);
/// The entry as a paper would print it: "HB-μ", and "1.5×10⁻³" for 1.5e-03.
std::string typeset(const Entry& entry);

}  // namespace momenta::analysis

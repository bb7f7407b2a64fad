// The formats that people read.
#include "analysis/tables/formats.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>

#include "analysis/tables/escape.hpp"
#include "core/text.hpp"

namespace momenta::analysis {
namespace {

using Line = std::vector<std::string>;

/// The header and the body, each entry put into words by `write`.
template <class Write>
std::vector<Line> written_lines(const Sheet& sheet, Write write) {
  std::vector<Line> lines;
  const auto add = [&](const std::vector<Entry>& entries) {
    Line& line = lines.emplace_back();
    for (const Entry& entry : entries) line.push_back(write(entry));
  };
  add(sheet.header);
  std::for_each(sheet.body.begin(), sheet.body.end(), add);
  return lines;
}

/// Pads the stub on the right and the values on the left, and returns the columns' widths.
std::vector<std::size_t> align(std::vector<Line>& lines, std::size_t stub) {
  std::vector<std::size_t> widths(lines[0].size(), 3);
  for (const Line& line : lines) {
    for (std::size_t i = 0; i < line.size(); ++i) widths[i] = std::max(widths[i], display_width(line[i]));
  }
  for (Line& line : lines) {
    for (std::size_t i = 0; i < line.size(); ++i) {
      line[i].insert(i < stub ? line[i].size() : 0, widths[i] - display_width(line[i]), ' ');
    }
  }
  return widths;
}

std::string text_table(const Sheet& sheet) {
  std::vector<Line> lines = written_lines(sheet, [](const Entry& entry) {
    return printable(spelled_out(entry.text)) + (entry.best ? "*" : " ");
  });
  Line rule;
  for (const std::size_t width : align(lines, sheet.stub)) rule.push_back(std::string(width - 1, '-') + ' ');
  if (sheet.footer > 0) lines.insert(lines.end() - static_cast<std::ptrdiff_t>(sheet.footer), rule);
  lines.insert(lines.begin() + 1, rule);
  std::string out = printable(spelled_out(sheet.title)) + "\n\n";
  for (const Line& line : lines) {
    const std::string text = join(line, " ");
    out += text.substr(0, text.find_last_not_of(' ') + 1) + '\n';
  }
  out += '\n';
  for (const std::string& line : legend_lines(sheet, "*")) out += printable(spelled_out(line)) + '\n';
  return out;
}

std::string markdown_table(const Sheet& sheet) {
  std::vector<Line> lines = written_lines(sheet, [](const Entry& entry) {
    const std::string text = escape_markdown(spelled_out(entry.text));
    return entry.best ? "**" + text + "**" : text;
  });
  Line rule;
  for (const std::size_t width : align(lines, sheet.stub)) {
    rule.push_back(std::string(width - 1, '-') + (rule.size() < sheet.stub ? '-' : ':'));
  }
  lines.insert(lines.begin() + 1, rule);
  std::string out = "**" + escape_markdown(spelled_out(sheet.title)) + "**\n\n";
  for (const Line& line : lines) out += "| " + join(line, " | ") + " |\n";
  return out + '\n' + escape_markdown(spelled_out(join(legend_lines(sheet, "Bold"), " "))) + '\n';
}

std::string latex_entry(const Entry& entry) {
  const std::string text = escape_latex(typeset(entry));
  return entry.best ? "\\textbf{\\boldmath " + text + "}" : text;
}

std::string latex_table(const Sheet& sheet) {
  std::vector<Line> lines = written_lines(sheet, latex_entry);
  align(lines, sheet.stub);
  std::string out =
      fmt::format("\\begin{{table}}[htbp]\n\\centering\n\\caption{{{}. {}}}\n", escape_latex(sheet.title),
                  escape_latex(join(legend_lines(sheet, "Bold"), " ")));
  out += "\\smallskip\n\\resizebox{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}{!}{%\n";
  out += fmt::format("\\begin{{tabular}}{{{}{}}}\n\\toprule\n", std::string(sheet.stub, 'l'),
                     std::string(sheet.header.size() - sheet.stub, 'r'));
  for (std::size_t i = 0; i < lines.size(); ++i) {
    if (i == 1 || i == lines.size() - sheet.footer) out += "\\midrule\n";
    out += join(lines[i], " & ") + " \\\\\n";
  }
  return out + "\\bottomrule\n\\end{tabular}}\n\\end{table}\n";
}

std::string one_after_another(const std::vector<Sheet>& sheets, std::string (*write)(const Sheet&),
                              std::string_view gap) {
  std::vector<std::string> parts(sheets.size());
  std::transform(sheets.begin(), sheets.end(), parts.begin(), write);
  return join(parts, gap);
}

}  // namespace

const std::vector<Format>& all_formats() {
  static const std::vector<Format> formats = {{"text", "txt", as_text},
                                              {"csv", "csv", as_csv},
                                              {"json", "json", as_json},
                                              {"markdown", "md", as_markdown},
                                              {"latex", "tex", as_latex}};
  return formats;
}

std::vector<std::string> legend_lines(const Sheet& sheet, const std::string& mark) {
  std::vector<std::string> lines = {sheet.origin};
  lines.insert(lines.end(), sheet.notes.begin(), sheet.notes.end());
  const bool ranked = std::any_of(sheet.body.begin(), sheet.body.end(), [](const std::vector<Entry>& line) {
    return std::any_of(line.begin(), line.end(), [](const Entry& entry) { return entry.best; });
  });
  if (ranked) lines.push_back(mark + " marks the best of each column.");
  return lines;
}

std::string typeset(const Entry& entry) {
  if (!entry.title.empty()) return entry.title;
  if (entry.kind == Entry::Kind::words) return entry.text;
  std::string text;
  for (const char* next = entry.text.c_str(); *next != '\0';) {
    if (next[0] == 'e' && (next[1] == '+' || next[1] == '-')) {
      char* end = nullptr;
      text += "×10" + raised(std::strtol(next + 1, &end, 10));
      next = end;
    } else {
      text += *next == '-' ? "−" : std::string(1, *next);
      ++next;
    }
  }
  return text;
}

std::string as_text(const std::vector<Sheet>& sheets) {
  return one_after_another(sheets, text_table, "\n\n");
}

std::string as_markdown(const std::vector<Sheet>& sheets) {
  return one_after_another(sheets, markdown_table, "\n");
}

std::string as_latex(const std::vector<Sheet>& sheets) {
  std::string tables = one_after_another(sheets, latex_table, "\n");
  if (tables.find("\\nonlatin") != std::string::npos) {
    tables.insert(0,
                  "% XeLaTeX and LuaLaTeX print such letters; pdfLaTeX prints their code points.\n"
                  "\\providecommand{\\nonlatin}[2]{\\ifdefined\\Umathchar#1\\else[#2]\\fi}\n");
  }
  return "% Needs \\usepackage{booktabs,graphicx}.\n" + tables;
}

}  // namespace momenta::analysis

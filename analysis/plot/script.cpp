#include "analysis/plot/script.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/results/notation.hpp"
#include "analysis/tables/escape.hpp"
#include "core/text.hpp"

namespace momenta::analysis {
namespace {

constexpr std::array dash_patterns = {"solid", "(9,6)", "(2,5)", "(12,5,2,5)", "(4,6)"};

bool has_markup_signs(const std::string& text) {
  return text.find_first_of("^_@&~{}\\<>") != std::string::npos;
}

/// gnuplot's own superscripts and subscripts look alike in every font, which those of Unicode do not.
std::string with_markup(std::string_view text) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 3> lowered = {
      {{"₁", "_1"}, {"₂", "_2"}, {"ₙ", "_n"}}};
  std::string out;
  while (!text.empty()) {
    const auto low =
        std::find_if(lowered.begin(), lowered.end(), [&](auto& l) { return text.starts_with(l.first); });
    if (raised_character(text)) {
      out += "^{";
      while (const auto digit = raised_character(text)) {
        text.remove_prefix(digit->second);
        out += digit->first == '-' ? "−" : std::string(1, digit->first);
      }
      out += '}';
    } else if (low != lowered.end()) {
      out += low->second;
      text.remove_prefix(low->first.size());
    } else {
      out += text[0];
      text.remove_prefix(1);
    }
  }
  return out;
}

std::string label_text(const std::string& text) {
  return has_markup_signs(text) ? gnuplot_string(text) + " noenhanced"
                                : gnuplot_string(with_markup(text)) + " enhanced";
}

std::string style_words(const Style& style) {
  const std::string colour = fmt::format("lc rgb '#{:06X}'", style.colour);
  const std::string line = fmt::format("lw {:g} dt {}", style.width, dash_patterns.at(style.dash));
  const std::string marker = fmt::format("pt {} ps {:g}*marker", style.marker, style.marker_size);
  switch (style.draw) {
    case Draw::line:
      return fmt::format("with lines {} {}", colour, line);
    case Draw::points:
      return fmt::format("with points {} {}", colour, marker);
    case Draw::line_and_points:
      return fmt::format("with linespoints {} {} {}", colour, line, marker);
    case Draw::boxes:
      return fmt::format("with boxxyerror {} lw 0.4 fill solid", colour);
    case Draw::image:
      break;
  }
  return "with image";
}

void add_curve_clauses(const Curve& curve, std::size_t index, std::vector<std::string>& clauses) {
  const Draw draw = curve.style.draw;
  const char* columns = draw == Draw::boxes ? "1:2:1:3:2:4" : draw == Draw::image ? "1:2:3" : "1:2";
  clauses.push_back(fmt::format("data index {} using {} {}", index, columns, style_words(curve.style)));
  if (draw == Draw::boxes || draw == Draw::image) return;
  if (std::any_of(curve.points.begin(), curve.points.end(),
                  [](const Point& p) { return !std::isnan(p.first); })) {
    clauses.push_back(fmt::format("data index {} using 1:2:3:4 with yerrorbars lc rgb '#{:06X}' pt -1", index,
                                  curve.style.colour));
  }
}

std::string axis_commands(char name, const Axis& axis) {
  std::vector<std::string> ticks;
  const bool is_literal =
      std::ranges::any_of(axis.ticks, [](const Tick& tick) { return has_markup_signs(tick.text); });
  for (const Tick& tick : axis.ticks) {
    // gnuplot reads a tick's text as a format.
    std::string text = is_literal ? tick.text : with_markup(tick.text);
    std::erase(text, '%');
    if (!text.empty()) ticks.push_back(fmt::format("{} {:.12g}", gnuplot_string(text), tick.at));
  }
  return fmt::format("  unset logscale {0}; set {0}range [{1:.12g}:{2:.12g}]{3}\n  {4}\n", name, axis.low,
                     axis.high, axis.scale == Scale::linear ? "" : fmt::format("; set logscale {}", name),
                     ticks.empty() ? fmt::format("unset {}tics", name)
                                   : fmt::format("set {}tics nomirror out scale 0.4 offset {} {} ({})", name,
                                                 name == 'x' ? "0,0.25" : "0.5,0",
                                                 is_literal ? "noenhanced" : "enhanced", join(ticks)));
}

/// Places things by their position in points.
class Canvas {
 public:
  explicit Canvas(const Layout& layout) : layout_(layout) {}

  std::string at(double x, double y) const {
    return fmt::format("at screen {:.4f}, screen {:.4f}", x / layout_.width, y / layout_.height);
  }
  std::string label(const std::string& text, double x, double y, std::string_view options) const {
    return text.empty() ? "" : fmt::format("  set label {} {} {}\n", label_text(text), at(x, y), options);
  }
  std::string margins(const Frame& frame) const {
    return fmt::format(
        "  set lmargin at screen {:.4f}; set rmargin at screen {:.4f}\n"
        "  set bmargin at screen {:.4f}; set tmargin at screen {:.4f}\n",
        frame.left / layout_.width, frame.right / layout_.width, frame.bottom / layout_.height,
        frame.top / layout_.height);
  }

 private:
  const Layout& layout_;
};

std::string plot_statement(const std::vector<std::string>& clauses) {
  return "  plot " + join(clauses, ", \\\n       ") + '\n';
}

std::string panel_commands(const Figure& figure, const Layout& layout, std::size_t number,
                           std::size_t& index) {
  const Panel& panel = figure.panels[number];
  const Frame& frame = layout.frames[number];
  const Canvas canvas(layout);
  const double middle = (frame.left + frame.right) / 2;
  const Title& title = layout.titles[number];
  std::string out = fmt::format("\n  # Panel {}\n  unset label\n", number + 1) + canvas.margins(frame);
  out += canvas.label(title.text, title.x, frame.top + 0.9 * font_size,
                      title.size < font_size ? fmt::format("center font ',{:.1f}'", title.size) : "center");
  out += canvas.label(panel.x.label, middle, frame.bottom - 2.7 * font_size, "center");
  out += canvas.label(panel.y.label, frame.left - layout.tick_room - 0.8 * font_size,
                      (frame.bottom + frame.top) / 2, "center rotate by 90");
  out += axis_commands('x', panel.x) + axis_commands('y', panel.y);
  std::vector<std::string> clauses;
  for (const Curve& curve : panel.curves) add_curve_clauses(curve, index++, clauses);
  return out + plot_statement(clauses);
}

std::string legend_commands(const Layout& layout) {
  const Canvas canvas(layout);
  std::string out =
      "\n  # The legend, and the note of origin\n"
      "  unset label; unset border; unset tics; unset logscale; set xrange [0:1]; set yrange [0:1]\n"
      "  set key Left reverse samplen 2.5\n";
  if (!layout.origin.empty()) out += "  if (show_origin) {\n";
  for (std::size_t i = 0; i < layout.origin.size(); ++i) {
    const double y = (static_cast<double>(layout.origin.size() - i) * 1.35 - 0.1) * origin_font_size;
    out += "  " + canvas.label(layout.origin[i], 6, y,
                               fmt::format("font ',{:g}' tc rgb '#666666'", origin_font_size));
  }
  if (!layout.origin.empty()) out += "  }\n";
  std::vector<std::string> clauses = {"NaN notitle"};
  for (const LegendEntry& entry : layout.legend) {
    Style style = entry.style;
    if (style.draw == Draw::boxes)
      style = {.draw = Draw::points, .colour = style.colour, .marker = 5, .marker_size = 2};
    out += canvas.label(entry.text, entry.x, entry.y, "left");
    clauses.push_back(fmt::format("NaN {} title ' ' {}", style_words(style), canvas.at(entry.x, entry.y)));
  }
  return out + plot_statement(clauses);
}

constexpr auto script_head = R"(# Draws {name}.csv. Edit it, and run "gnuplot {name}.gp" in this folder.
name = '{name}'
width = {width:g}; height = {height:g}  # in points
face = 'Helvetica,{font:g}'
show_origin = 1  # 0 leaves out the note at the foot, where a caption says the same

data = name.'.csv'
if (!exists('into')) {{ into = '' }}  # the folder for the pictures, with a slash at its end
set encoding utf8

do for [format in '{formats}'] {{
  if (!strstrt(format, 'svg') && !strstrt(GPVAL_TERMINALS, format.'cairo')) {{ continue }}
  reset
  if (format eq 'pdf') {{
    set terminal pdfcairo size width/72.0, height/72.0 font face fontscale 0.75 linewidth 2 rounded
    marker = 0.45
  }} else {{ if (format eq 'png') {{
    set terminal pngcairo size 3*width, 3*height font face fontscale 2.25 linewidth 3 dashlength 3 rounded
    marker = 1.35
  }} else {{
    set terminal svg size width, height dynamic font face background 'white' rounded
    marker = 0.55
  }} }}
  set datafile separator ','
  set datafile commentschars 'x'  # skips the header
  set palette gray negative; set cbrange [0:1]; unset colorbox
  set errorbars 0.5; set pointintervalbox 0
  set output into.name.'.'.format
  set multiplot
  unset key; set border 15 front lw 0.6 lc rgb '#444444'
)";

}  // namespace

std::string figure_data(const Figure& figure) {
  const auto field = [](double value) { return std::isnan(value) ? std::string() : exact_text(value); };
  std::string out = fmt::format("x,y,{},{},panel,curve\n", figure.extra_columns[0], figure.extra_columns[1]);
  for (const Panel& panel : figure.panels) {
    for (const Curve& curve : panel.curves) {
      const std::string names =
          csv_field(spelled_out(panel.title)) + ',' + csv_field(spelled_out(curve.name));
      for (const Point& p : curve.points) {
        out +=
            fmt::format("{},{},{},{},{}\n", field(p.x), field(p.y), field(p.first), field(p.second), names);
      }
      out += "\n\n";
    }
  }
  return out;
}

std::string figure_script(Figure figure, Medium medium) {
  std::size_t index = 0;  // of the next curve in the data
  if (medium == Medium::cover) {
    // Along a row of panels the settings grow, so the last one has the most to show.
    figure.panels.resize(figure.columns);
    for (std::size_t i = 0; i + 1 < figure.columns; ++i) index += figure.panels[i].curves.size();
    figure.panels = {figure.panels.back()};
    figure.origin.clear();
  }
  constexpr std::array formats = {"svg pdf png", "phone.svg", "cover.svg"};
  const Layout layout = lay_out(figure, medium);
  std::string out =
      fmt::format(fmt::runtime(script_head), fmt::arg("name", figure.name), fmt::arg("width", layout.width),
                  fmt::arg("height", layout.height), fmt::arg("font", font_size),
                  fmt::arg("formats", formats.at(static_cast<std::size_t>(medium))));
  for (std::size_t number = 0; number < figure.panels.size(); ++number) {
    out += panel_commands(figure, layout, number, index);
  }
  return out + legend_commands(layout) + "  unset multiplot\n  unset output\n}\n";
}

}  // namespace momenta::analysis

#include <algorithm>
#include <boost/test/unit_test.hpp>
#include <set>
#include <tuple>

#include "analysis/plot/axes.hpp"
#include "analysis/plot/layout.hpp"
#include "analysis/plot/palette.hpp"
#include "analysis/results/notation.hpp"
#include "analysis/results/statistics.hpp"
#include "analysis/results/wording.hpp"
#include "analysis/tables/escape.hpp"
#include "analysis/tables/formats.hpp"
#include "methods/method.hpp"

namespace momenta::analysis {
namespace {

Figure figure_through(double low, double high, Scale scale) {
  const Curve curve{.name = "curve", .points = {{0, low}, {1, high}, {2, NAN}, {3, INFINITY}}};
  Figure figure{.panels = {{"title", {.label = "x"}, {.label = "y", .scale = scale}, {curve}}}};
  finish_axes(figure);
  return figure;
}

}  // namespace

BOOST_AUTO_TEST_CASE(intervals_match_the_tables_of_students_t) {
  BOOST_TEST(std::isnan(estimate({3.0}).half_width));
  BOOST_TEST(estimate({1.0, 3.0}).half_width == 12.7062047362, boost::test_tools::tolerance(1e-10));
  // s = √2.5, and t = 2.7764451052 for four degrees of freedom
  BOOST_TEST(estimate({1.0, 2.0, 3.0, 4.0, 5.0}).half_width == 2.7764451052 * std::sqrt(0.5),
             boost::test_tools::tolerance(1e-10));
}

BOOST_AUTO_TEST_CASE(notation_translates_to_each_format) {
  const std::string text = assignments_text(Study(store::Summary{}),
                                            {{"problem.kappa", 20.0}, {"h", 0x1p-12}, {"lambda", 0.1 + 0.2}});
  BOOST_TEST(text == "κ = 20, h = 2⁻¹², λ = 0.3");
  BOOST_TEST(spelled_out(text) == "kappa = 20, h = 2^-12, lambda = 0.3");
  BOOST_TEST(escape_latex(text) == R"($\kappa$ = 20, h = 2$^{-12}$, $\lambda$ = 0.3)");
  BOOST_TEST(spelled_out("μελέτη") == "μελέτη");
  BOOST_TEST(typeset({"-1.5e-03 ± 2.0e+01", Entry::Kind::number}) == "−1.5×10⁻³ ± 2.0×10¹");
  BOOST_TEST(typeset({"1e-03"}) == "1e-03");
}

BOOST_AUTO_TEST_CASE(stray_bytes_and_control_characters_are_made_harmless) {
  BOOST_TEST(printable("a\nb\x1b[0m\xff\xe2\x82") == "a b [0m\uFFFD\uFFFD\uFFFD");
  BOOST_TEST(printable("\xed\xa0\x80") == "\uFFFD\uFFFD\uFFFD");
  BOOST_TEST(csv_field("\t=1,\"") == "\"' =1,\"\"\"");
  BOOST_TEST(csv_cell(-1.5) == "-1.5");
  BOOST_TEST(gnuplot_string("`a`\n\"@\\") == R"("\140a\140 \"\100\\")");
  BOOST_TEST(slug("../A 'b'/研究") == "a-b");
}

BOOST_AUTO_TEST_CASE(every_method_has_its_own_look) {
  // Two of the study's own, with one edited, beside three of the list: the three keep their places.
  const std::vector<std::size_t> few = distinct_looks({0, 1, 11, 16, 17, 17});
  BOOST_TEST(few == (std::vector<std::size_t>{0, 1, 11, 2, 3, 4}));
  std::set<std::uint32_t> colours;
  std::set<std::tuple<std::uint32_t, int, int>> styles;
  for (const std::size_t look : distinct_looks(std::vector<std::size_t>(60, 5))) {
    const Style style = method_style(look, Draw::line);
    if (styles.size() < 16) colours.insert(style.colour);
    styles.emplace(style.colour, style.dash, style.marker);
  }
  BOOST_TEST(colours.size() == 16U);
  BOOST_TEST(styles.size() == 60U);
}

BOOST_AUTO_TEST_CASE(the_first_release_gets_the_titles_places_and_steps_of_today) {
  store::Summary summary;
  std::vector<methods::Rule> rules;
  for (std::size_t place = 0; place < 8; ++place) {
    const methods::Method& method = methods::all_methods()[place];
    Settings given;
    for (const auto& [key, value] : {std::pair{"h", 0.01}, {"lambda", 0.7}, {"mu", 3.0}, {"a", 0.2}})
      given.set(key, value);
    const Scheme& scheme = rules.emplace_back(method.bind(given)).scheme;
    summary.index.append({{"method", method.name}, {"h", 0.01}, {"mu", 3.0}});
    if (scheme.has_momentum_factor() || scheme.family == Family::euler)
      summary.index.set("momentum_factor", place, scheme.lambda);
  }
  const Study study(summary);
  for (std::size_t row = 0; row < rules.size(); ++row) {
    BOOST_TEST(study.method(row).title == rules[row].method->title);
    BOOST_TEST(study.method(row).place == row);
    BOOST_TEST(
        std::fmax(0, study.index().number("effective_step", row)) == rules[row].effective_step().value_or(0),
        boost::test_tools::tolerance(1e-12));
  }
}

BOOST_AUTO_TEST_CASE(a_start_that_the_index_cuts_short_is_found_in_the_study) {
  const Vector start(100, 300.0);
  store::Summary summary{.launches = {{.study = "[problem]\nstart = [" + to_text(Vector(100, 1.0)) + ",\n" +
                                                to_text(start) + "]\n"}}};
  for (const Vector& list : {start, Vector{3, -4}, Vector(100, 7.0)})
    summary.index.append({{"problem.start", to_cell(list)}});
  summary.index.append({{"problem.start", "[1]"}, {"start_norm", 2.0}});
  const Study study(summary);
  BOOST_TEST(study.index().number("start_norm", 0) == 3000);
  BOOST_TEST(study.index().number("start_norm", 1) == 5);
  BOOST_TEST(!study.index().cell("start_norm", 2));
  BOOST_TEST(study.index().number("start_norm", 3) == 2);
}

BOOST_AUTO_TEST_CASE(a_table_has_the_digits_that_tell_its_entries_apart) {
  const auto first = [](const std::vector<double>& values) { return NumberStyle(values).text(values[0]); };
  BOOST_TEST(first({0.3233795, 0.5}) == "0.3234");
  BOOST_TEST(first({0.32337951, 0.5, 0.32337962}) == "0.3233795");
  BOOST_TEST(first({1.0000012e-9, 1.0000024e-9, NAN}) == "1.000001e-09");
  BOOST_TEST(first({0.3, 0.1 + 0.2}) == "0.3000");
}

BOOST_AUTO_TEST_CASE(a_figure_says_what_its_axes_leave_out) {
  const std::string caption = figure_through(0, 1, Scale::decimal_log).caption;
  BOOST_TEST(caption.find("2 points without a finite value") != std::string::npos);
  BOOST_TEST(caption.find("1 point that the axis cannot show") != std::string::npos);
}

BOOST_AUTO_TEST_CASE(any_range_gets_a_few_distinct_ticks) {
  for (const Scale scale : {Scale::linear, Scale::decimal_log}) {
    for (const double low : {1e-140, 3e-7, 0.9, 7.0, 4e9}) {
      for (const double ratio : {1.0, 1 + 1e-13, 1 + 1e-7, 1.3, 4.0, 6.0, 35.0, 200.0, 400.0, 1e5, 1e40}) {
        BOOST_TEST_CONTEXT("from " << low << " by a factor of " << ratio) {
          const Figure figure = figure_through(low, low * ratio, scale);
          const Axis& y = figure.panels[0].y;
          BOOST_TEST(figure.panels[0].curves[0].points.size() == 2U);
          BOOST_TEST((y.low < low && y.high > low * ratio));
          std::set<std::string> texts;
          for (const Tick& tick : y.ticks) texts.insert(tick.text);
          BOOST_TEST((texts.size() == y.ticks.size() && texts.size() >= 2 && texts.size() <= 7));
        }
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(the_legend_stays_above_the_panels_and_inside_the_figure) {
  Figure figure = figure_through(1, 2, Scale::linear);
  for (int i = 0; i < 12; ++i) figure.panels[0].curves.push_back({.name = "setting " + std::to_string(i)});
  for (const Medium medium : {Medium::print, Medium::phone}) {
    const Layout layout = lay_out(figure, medium);
    BOOST_TEST(layout.legend.size() == 13U);
    for (const LegendEntry& entry : layout.legend) {
      BOOST_TEST((entry.y > layout.frames[0].top + font_size && entry.y < layout.height));
      BOOST_TEST((entry.x > 0 && entry.x + 4 * font_size < layout.width));
    }
  }
}

}  // namespace momenta::analysis

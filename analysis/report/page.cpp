#include "analysis/report/page.hpp"

#include <fmt/format.h>

#include "analysis/report/html.hpp"
#include "analysis/tables/escape.hpp"
#include "analysis/tables/formats.hpp"
#include "core/text.hpp"
#include "core/version.hpp"

namespace momenta::analysis {
namespace {

constexpr std::size_t most_launches = 8;

std::string html_term(const std::string& name, const std::string& text) {
  return html_element("dt", name) + html_element("dd", text) + '\n';
}

/// "hb, nag", or "2⁻⁶ to 2⁻¹⁴ (9 values)"; empty where the parameter does not vary.
std::string variation_text(const Study& study, const std::string& column) {
  if (!varies(study, study.rows(), column)) return {};
  std::vector<std::string> texts;
  for (const Group& level : group_by(study, study.rows(), {column})) {
    if (!level.key.empty()) texts.push_back(level_entry(study, column, level.rows.front()).text);
  }
  if (texts.size() < 2) return {};
  if (texts.size() <= 5 || column == "method") return join(texts, column == "schedule" ? "; " : ", ");
  return fmt::format("{} to {} ({} values)", texts.front(), texts.back(), texts.size());
}

std::string what_was_run(const Study& study) {
  double seconds = 0;
  for (const std::size_t row : study.rows()) seconds += std::fmax(0, study.index().number("seconds", row));
  std::string html =
      html_term("runs", fmt::format("{}, computed in {}", study.rows().size(), duration_text(seconds)));
  if (!study.rows().empty()) html += html_term("settings", runs_text(study, study.rows()));
  for (const std::string& column : study.parameters()) {
    const std::string text = variation_text(study, column);
    if (!text.empty()) html += html_term(symbol(study, column), text);
  }
  for (const Group& runs : group_by(study, study.rows(), {"method"})) {
    const MethodInfo& method = study.method(runs.rows.front());
    if (!method.formulas.empty())
      html += html_term("rule " + method.rule, method.name + " — " + method.formulas);
  }
  if (!study.labels().empty()) html += html_term("compared with", join(study.labels()));
  return "<dl>" + html + "</dl>\n";
}

std::string provenance(const Chapter& chapter) {
  const store::Summary& summary = chapter.study->summary();
  std::string html = "<dl>" + html_term("results", chapter.study->file().string());
  html += "<dt>every run</dt><dd>" + html_file_links("tables/" + chapter.name + ".runs", {"csv"}) +
          "</dd></dl>\n";
  const std::size_t skipped = summary.launches.size() - std::min(summary.launches.size(), most_launches);
  if (skipped > 0)
    html += html_element("p", fmt::format("The results file names {} earlier launches.", skipped), "quiet");
  for (std::size_t i = skipped; i < summary.launches.size(); ++i) {
    html += "<dl>" + html_term("launch", summary.launches[i].id);
    for (const auto& [name, fact] : summary.launches[i].facts) {
      if (!cell_text(fact).empty()) html += html_term(name, cell_text(fact));
    }
    html += "</dl>\n";
  }
  html += "<pre>";
  for (const std::string& line : split(trim(summary.study), '\n')) html += escape_html(line) + '\n';
  return html_folded("Provenance and study file", html + "</pre>\n");
}

std::string unfinished_notice(const Study& study) {
  const auto warning = study.unfinished();
  return warning ? html_element("p", *warning, "notice") : "";
}

/// "autoencoder on mnist; 5 epochs; 42 runs"
std::string brief_description(const Study& study) {
  Record essentials = shared_settings(study, study.rows());
  std::erase_if(essentials, [](const auto& setting) {
    const std::string& name = setting.first;
    return name != "problem.kind" && name != "problem.data" && name != "problem.images" &&
           !name.starts_with("length");
  });
  return (essentials.empty() ? "" : settings_text(study, essentials) + "; ") +
         count_text(study.rows().size(), "run");
}

std::string findings_section(const std::vector<Chapter>& chapters) {
  std::string html = "<section id=\"findings\"><h2>Main findings</h2>\n";
  for (const Chapter& chapter : chapters) {
    html += fmt::format(
        "<h3><a href=\"#study-{}\">{}</a></h3>{}{}\n<ul>", chapter.name, escape_html(chapter.study->name()),
        html_element("p", brief_description(*chapter.study), "quiet"), unfinished_notice(*chapter.study));
    for (const std::string& finding : chapter.findings) html += html_element("li", finding) + '\n';
    html += "</ul>\n";
  }
  return html + "</section>\n";
}

std::string table_set(const SheetSet& set) {
  std::string html;
  for (const Sheet& sheet : set.sheets) html += html_table(sheet);
  std::vector<std::string> endings;
  for (const Format& format : all_formats()) endings.push_back(format.extension);
  html.insert(html.rfind("</p>"), ' ' + html_file_links("tables/" + set.name, endings));
  return set.primary ? html : html_folded("Table: " + set.heading, html);
}

std::string study_section(const Chapter& chapter, const Drawings& drawings) {
  const Study& study = *chapter.study;
  std::string shown =
      fmt::format("<section id=\"study-{}\">{}\n{}{}", chapter.name, html_element("h2", study.name()),
                  unfinished_notice(study), what_was_run(study));
  std::string folded;
  for (const Figure& figure : chapter.figures) {
    const auto found = drawings.by_name.find(figure.name);
    const std::string html = html_figure(figure, found == drawings.by_name.end() ? Drawing{} : found->second);
    (figure.primary ? shown : folded) += figure.primary ? html : html_folded("Figure: " + figure.title, html);
  }
  for (const SheetSet& set : chapter.tables) (set.primary ? shown : folded) += table_set(set);
  return shown + folded + provenance(chapter) + "</section>\n";
}

}  // namespace

std::string report_page(const std::vector<Chapter>& chapters, const Drawings& drawings,
                        const std::vector<std::string>& notices) {
  const std::string title =
      "Momenta report: " +
      (chapters.size() == 1 ? chapters[0].study->name() : std::to_string(chapters.size()) + " studies");
  std::string html = fmt::format(R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
{}
<style>{}</style>
</head>
<body>
{}
<p class="quiet">Made by momenta-analyze {}. Under each figure are its files, with its data (csv) and its gnuplot
script (gp). <a href="tables/all.tex">tables/all.tex</a> holds every table.</p>
)",
                                 html_element("title", title), page_style(), html_element("h1", title),
                                 build_info().version);
  for (const std::string& notice : notices) html += html_element("p", notice, "notice") + '\n';
  html += findings_section(chapters);
  for (const Chapter& chapter : chapters) html += study_section(chapter, drawings);
  return html + "</body>\n</html>\n";
}

}  // namespace momenta::analysis

#include "analysis/report/report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "analysis/plot/script.hpp"
#include "analysis/report/overview.hpp"
#include "analysis/report/page.hpp"
#include "analysis/tables/escape.hpp"
#include "analysis/tables/formats.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "store/atomic_file.hpp"

namespace momenta::analysis {
namespace {

void make_folder(const std::filesystem::path& folder) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error.value() == ENOSPC || error.value() == EDQUOT) store::fail_to_write(folder, error.value());
  if (error)
    throw InputError(fmt::format("cannot make the folder {}: {}; choose another with -o", folder.string(),
                                 error.message()));
  store::sweep_own_temporaries(folder);
}

/// The whole index, since the page may show only part of it.
std::string index_csv(const Study& study) {
  std::vector<std::string> fields;
  for (const auto& column : study.index().columns()) fields.push_back(csv_field(column.first));
  std::string csv = join(fields, ",") + '\n';
  for (const std::size_t row : study.rows()) {
    fields.clear();
    for (const auto& column : study.index().columns()) {
      const auto cell = study.index().cell(column.first, row);
      fields.push_back(cell ? csv_cell(*cell) : "");
    }
    csv += join(fields, ",") + '\n';
  }
  return csv;
}

void write_tables(const std::vector<Chapter>& chapters, const std::filesystem::path& folder) {
  std::string document =
      "\\documentclass{article}\n\\usepackage[margin=2cm]{geometry}\n\\usepackage{booktabs,graphicx}"
      "\n\\begin{document}\n";
  for (const Chapter& chapter : chapters) {
    store::publish_text(folder / (chapter.name + ".runs.csv"), index_csv(*chapter.study));
    const auto add = [&](const std::string& name, const std::vector<Sheet>& sheets) {
      for (const Format& format : all_formats())
        store::publish_text(folder / (name + '.' + format.extension), format.write(sheets));
      document += fmt::format("\\input{{{}.tex}}\\clearpage\n", name);
    };
    if (!chapter.claims.empty())
      add(chapter.name + ".claims", {claims_sheet(*chapter.study, chapter.claims)});
    for (const SheetSet& set : chapter.tables) add(set.name, set.sheets);
  }
  store::publish_text(folder / "all.tex", document + "\\end{document}\n");
}

ReportOutcome outcome_of(const Drawings& drawings) {
  ReportOutcome outcome{.messages = drawings.failures, .gnuplot_failed = !drawings.failures.empty()};
  if (drawings.gnuplot_missing) {
    outcome.messages.emplace_back(
        "gnuplot was not found, so no figure was drawn. All else was written, with each figure's data and "
        "script. Install gnuplot, or load its module, and run this again.");
  }
  const auto svg_only = [](const auto& entry) { return entry.second.svg_only; };
  if (!outcome.gnuplot_failed && std::any_of(drawings.by_name.begin(), drawings.by_name.end(), svg_only)) {
    outcome.messages.emplace_back(
        "This gnuplot was built without cairo, so the figures are SVG only. For PDF and PNG, run their "
        "scripts with one that has it.");
  }
  return outcome;
}

std::vector<const Figure*> figures_of(const std::vector<Chapter>& chapters) {
  std::vector<const Figure*> figures;
  for (const Chapter& chapter : chapters) {
    for (const Figure& figure : chapter.figures) figures.push_back(&figure);
  }
  return figures;
}

}  // namespace

void keep_figures(std::vector<Chapter>& chapters, const std::vector<std::string>& names) {
  std::set<std::string> known;
  std::set<std::string> unused(names.begin(), names.end());
  for (Chapter& chapter : chapters) {
    Chapter kept{.study = chapter.study, .name = chapter.name};
    for (Figure& figure : chapter.figures) {
      const std::string own = figure.name.substr(chapter.name.size() + 1);
      known.insert(own);
      const auto matches = [&](const std::string& name) { return (own + '-').starts_with(slug(name) + '-'); };
      std::erase_if(unused, matches);
      if (names.empty() || std::ranges::any_of(names, matches))
        kept.figures.emplace_back(std::move(figure)).primary = true;
    }
    chapter = std::move(kept);
  }
  if (unused.empty()) return;
  throw InputError(fmt::format(
      "--figure: these results give no figure \"{}\"; {}", *unused.begin(),
      known.empty() ? "they give none at all" : suggest(*unused.begin(), {known.begin(), known.end()})));
}

std::string report_content(const std::vector<Chapter>& chapters) {
  std::string content = report_page(chapters, {}, {});
  for (const Figure* figure : figures_of(chapters)) content += figure_data(*figure);
  return content;
}

ReportOutcome write_report(const std::vector<Chapter>& chapters, const std::vector<std::string>& filters,
                           const std::filesystem::path& folder) {
  for (const std::filesystem::path& needed : {folder, folder / "tables", folder / "figures"})
    make_folder(needed);
  write_tables(chapters, folder / "tables");
  const Drawings drawings = draw_figures(figures_of(chapters), folder / "figures", cover_figure(chapters));

  ReportOutcome outcome = outcome_of(drawings);
  std::vector<std::string> notices = outcome.messages;
  if (!filters.empty()) notices.push_back("Only the runs with " + join(filters, " and ") + " are shown.");
  store::publish_text(folder / "index.html", report_page(chapters, drawings, notices));
  outcome.listing = (folder / "index.html").string() + '\n';
  return outcome;
}

ReportOutcome write_figures(const std::vector<Chapter>& chapters, const std::filesystem::path& folder) {
  const std::vector<const Figure*> figures = figures_of(chapters);
  make_folder(folder);
  ReportOutcome outcome = outcome_of(draw_figures(figures, folder));
  if (figures.empty())
    outcome.messages.emplace_back(
        "These results give no figure; momenta-analyze table shows what they hold.");
  for (const Figure* figure : figures) {
    outcome.listing +=
        fmt::format("{}.*: {}\n", (folder / figure->name).string(),
                    printable(spelled_out(fmt::format("{}. {}", figure->title, trim(figure->caption)))));
  }
  return outcome;
}

}  // namespace momenta::analysis

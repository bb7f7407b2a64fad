#include "analysis/commands.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "analysis/published/study_file.hpp"
#include "analysis/report/chapter.hpp"
#include "analysis/report/report.hpp"
#include "analysis/results/selection.hpp"
#include "analysis/tables/escape.hpp"
#include "analysis/tables/estimates.hpp"
#include "analysis/tables/formats.hpp"
#include "analysis/tables/inference.hpp"
#include "analysis/tables/metrics.hpp"
#include "analysis/tables/published.hpp"
#include "analysis/tables/rates.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "store/columns.hpp"

namespace momenta::analysis {
namespace {

constexpr auto published_remedy = "name a study file that has them, as in --published-from paper/mnist";

void tell_about(const Study& study, const std::string& message, Answer& answer) {
  answer.messages.push_back(study.file().string() + ": " + spelled_out(message));
}

Answer open_studies(const Request& request) {
  Answer answer;
  answer.studies.reserve(request.inputs.size());
  for (const std::string& input : request.inputs)
    answer.studies.push_back(Study::open(input, request.published_from));
  Study::find_lookalikes(answer.studies);
  answer.messages = apply_filters(answer.studies, request.filters);
  return answer;
}

/// Says why a study gave no table, so that none is dropped in silence.
void explain_absence(const Study& study, const std::string& lack, Answer& answer) {
  tell_about(study,
             study.index().rows() == 0 ? study.unfinished().value_or("It holds no runs.")
             : study.rows().empty()    ? "No run meets the conditions of --where."
                                       : lack,
             answer);
}

std::string formatted(const std::vector<Sheet>& sheets, const std::string& format) {
  return std::ranges::find(all_formats(), format, &Format::name)->write(sheets);
}

void check_value(const std::string& word, Answer& answer) {
  if (word.empty()) return;
  require_column(answer.studies, word, "--value");
  for (const Study& study : answer.studies) {
    const auto column = study.find_column(word);
    if (!column && !study.rows().empty())
      tell_about(study, "It has no column \"" + word + "\" for --value.", answer);
    if (column && std::holds_alternative<std::vector<std::string>>(study.index().columns().at(*column)))
      throw InputError(fmt::format("--value: \"{}\" holds text; choose a column of numbers", word));
  }
}

/// Where the user has given one axis the default of the other, that one takes the default that is left.
void complete_axes(Pivot& pivot) {
  const auto spare = [](const std::vector<std::string>& other, const char* first, const char* second) {
    const auto is_free = [&](const char* name) {
      return std::find(other.begin(), other.end(), name) == other.end();
    };
    if (is_free(first)) return first;
    if (is_free(second)) return second;
    throw InputError("method and h are both on one side of the table; give both --rows and --columns");
  };
  if (pivot.rows.empty()) pivot.rows = {spare(pivot.columns, "method", "h")};
  if (pivot.columns.empty()) pivot.columns = {spare(pivot.rows, "h", "method")};
}

Pivot checked_pivot(const Request& request, Answer& answer) {
  Pivot pivot = request.pivot;
  if (request.best_h) pivot.columns = {"h"};
  if (!request.metrics) {
    complete_axes(pivot);
  } else if (pivot.rows.empty()) {
    pivot.rows = {"method", "h"};
  }
  for (const std::string& word : pivot.rows) require_column(answer.studies, word, "--rows");
  for (const std::string& word : pivot.columns) require_column(answer.studies, word, "--columns");
  check_value(pivot.wish.quantity, answer);
  return pivot;
}

void require_among(const std::set<std::string>& known, const std::string& word, const char* option,
                   const char* noun) {
  if (known.contains(word)) return;
  throw InputError(fmt::format("{}: the results have no {} \"{}\"; {}", option, noun, word,
                               suggest(word, {known.begin(), known.end()})));
}

RateChoice checked_choice(const std::vector<Study>& studies, RateChoice choice) {
  std::set<std::string> labels;
  std::set<std::string> measures;
  bool finished = true;
  for (const Study& study : studies) {
    for (const auto& column : study.index().columns()) {
      const auto comparison = store::as_comparison(column.first);
      if (!comparison || comparison->measure.starts_with("target")) continue;
      labels.insert(comparison->label);
      measures.insert(comparison->measure);
    }
    finished = finished && !study.unfinished();
  }
  if (labels.empty() && !finished) return choice;  // the comparisons may yet come
  if (labels.empty()) {
    throw InputError(
        "these results hold no comparison to take rates from; add one to the study, such as "
        "[compare] to = \"gradient-flow\", and run it again");
  }
  choice.labels = listed_names(choice.labels, labels);
  for (const std::string& label : choice.labels) require_among(labels, label, "--to", "comparison");
  if (!choice.measure.empty()) require_among(measures, choice.measure, "--value", "measure");
  return choice;
}

void add_published(const Study& study, std::vector<Sheet>& sheets, Answer& answer) {
  PublishedComparison published = compare_with_published(study);
  for (const std::string& refusal : published.refusals) tell_about(study, refusal, answer);
  std::move(published.sheets.begin(), published.sheets.end(), std::back_inserter(sheets));
}

/// With `and_steps`, runs that stop at a tolerance get a second table, of their steps.
void add_tables(const Study& study, const Request& request, const Pivot& pivot, bool and_steps,
                std::vector<Sheet>& sheets) {
  const auto make = request.best_h ? best_step_sheet : request.metrics ? metrics_sheet : pivot_sheet;
  Pivot steps = pivot;
  steps.wish = {steps_column};
  for (const Group& group : pivot_groups(study, pivot)) {
    sheets.push_back(make(study, group, pivot));
    if (and_steps && have_tolerance(study, group.rows)) sheets.push_back(pivot_sheet(study, group, steps));
  }
}

}  // namespace

Answer table_command(const Request& request) {
  Answer answer = open_studies(request);
  const Pivot pivot = checked_pivot(request, answer);
  // CSV is one rectangle, which a table of another shape would only confuse.
  const bool appends =
      pivot.wish.quantity.empty() && request.format != "csv" && !request.metrics && !request.best_h;
  std::vector<Sheet> sheets;
  for (const Study& study : answer.studies) {
    if (study.rows().empty()) explain_absence(study, "", answer);
    if (request.published) {
      if (study.summary().published.rows() == 0)
        tell_about(study, fmt::format("Its study names no [[published]] values; {}.", published_remedy),
                   answer);
    } else {
      add_tables(study, request, pivot, appends, sheets);
    }
    if (request.published || appends) add_published(study, sheets, answer);
  }
  answer.text = formatted(sheets, request.format);
  return answer;
}

Answer claims_command(const Request& request) {
  Answer answer = open_studies(request);
  check_value(request.pivot.wish.quantity, answer);
  if (const Criterion& wish = request.pivot.wish;
      !wish.quantity.empty() && wish.best.empty() && usual_best(wish.quantity) == "none")
    answer.messages.push_back("warning: --value ranks nothing, since the best " + wish.quantity +
                              " could be the lowest or the highest; add --best min or --best max");
  std::vector<Claim> all;
  std::vector<Sheet> sheets;
  for (const Study& study : answer.studies) {
    const std::vector<Claim> claims = judge_claims(study, telling_rates(study), request.pivot.wish);
    if (claims.empty()) {
      explain_absence(study, "Its runs test no prediction; momenta-analyze table shows what they hold.",
                      answer);
      continue;
    }
    all.insert(all.end(), claims.begin(), claims.end());
    sheets.push_back(claims_sheet(study, claims));
    answer.text += claims_text(study, claims);
  }
  if (const auto criteria = criteria_of(all); !criteria.empty())
    answer.text += '\n' + join(criteria, "\n") + '\n';
  if (request.format != "text") answer.text = formatted(sheets, request.format);
  return answer;
}

Answer rates_command(const Request& request) {
  Answer answer = open_studies(request);
  const RateChoice choice = checked_choice(answer.studies, {request.labels, request.pivot.wish.quantity});
  std::set<std::string> unused(choice.labels.begin(), choice.labels.end());
  std::vector<Sheet> sheets;
  for (const Study& study : answer.studies) {
    const std::vector<RateSet> sets = measure_rates(study, choice);
    if (sets.empty()) explain_absence(study, "It has no such comparison, so no rates.", answer);
    for (const RateSet& set : sets) {
      sheets.push_back(rate_sheet(study, set));
      unused.erase(set.label);
    }
  }
  for (const std::string& label : unused)
    answer.messages.push_back(
        fmt::format("warning: --to: the chosen runs have no such rates for \"{}\"", label));
  answer.text = formatted(sheets, request.format);
  return answer;
}

Answer estimate_command(const Request& request) {
  Answer answer = open_studies(request);
  const std::vector<PublishedSource> sources = published_sources(answer.studies);
  if (sources.empty())
    throw InputError(fmt::format("these results name no [[published]] values; {}", published_remedy));
  std::vector<Sheet> sheets;
  for (const PublishedSource& source : sources) {
    const std::vector<Coverage> coverages =
        cover(answer.studies, source, {.stated = request.stated, .largest_step = request.largest_step});
    for (const Coverage& coverage : coverages) {
      sheets.push_back(coverage_sheet(coverage));
      if (request.format != "csv") sheets.push_back(coverage_counts(coverage));
    }
    if (!coverages.empty()) continue;
    for (const Study& study : answer.studies)
      explain_absence(study, not_compared_text(study, source.of_problem()), answer);
  }
  answer.text = formatted(sheets, request.format);
  return answer;
}

Answer infer_command(const Request& request) {
  const StudyFile file(request.inputs.front());
  std::vector<Sheet> sheets;
  for (const Inference& inference : infer(file, request.key, request.reference, request.largest_step))
    sheets.push_back(inference_sheet(file, inference));
  return {.text = formatted(sheets, request.format)};
}

Answer report_command(const Request& request) {
  if (request.output.empty()) throw InputError("-o is empty; name a folder to write into");
  Answer answer = open_studies(request);
  check_value(request.pivot.wish.quantity, answer);
  answer.chapters = make_chapters(answer.studies, request.pivot.wish);
  return answer;
}

Answer plot_command(const Request& request) {
  Answer answer = report_command(request);
  keep_figures(answer.chapters, request.figures);
  return answer;
}

}  // namespace momenta::analysis

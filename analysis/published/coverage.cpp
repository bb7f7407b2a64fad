#include "analysis/published/coverage.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <tuple>

#include "analysis/published/history_value.hpp"
#include "analysis/results/quantities.hpp"
#include "analysis/results/wording.hpp"
#include "core/text.hpp"
#include "methods/method.hpp"

namespace momenta::analysis {
namespace {

/// The experiments, of any study, that differ only in their method, its keys, h and their length.
struct SameProblem {
  std::string text;
  Record settings;
  std::vector<Runs> experiments;
};

Record problem_settings(const Study& study, const Rows& rows) {
  Record settings = shared_settings(study, rows);
  std::erase_if(settings, [&](const auto& setting) {
    const std::string& column = setting.first;
    return column == "method" || column == "h" || column.starts_with("length") || is_seed(column) ||
           study.is_method_key(column) || (column == "shuffled" && setting.second == Cell("no"));
  });
  return settings;
}

std::vector<SameProblem> by_problem(std::span<const Study> studies, const PublishedSource& source) {
  std::vector<SameProblem> found;
  for (const Study& study : studies) {
    if (!study.index().has(source.quantity)) continue;
    for (Group& group : experiments(study, matching_rows(study, source.of_problem()), {})) {
      Record settings = problem_settings(study, group.rows);
      // The text leaves out the settings that change nothing, which only some files have columns for.
      // One study gives the words for all, since each marks its own versions.
      std::string text = settings_text(studies.front(), settings);
      auto same = std::ranges::find(found, text, &SameProblem::text);
      if (same == found.end()) same = found.insert(same, {std::move(text), std::move(settings)});
      same->experiments.push_back({&study, std::move(group.rows)});
    }
  }
  return found;
}

/// The mean age, in steps, of the gradients in a method's momentum: λ/(1 − λ) for a momentum factor λ.
/// `settings` has h and the method's keys. NaN for a rule of the study, which only a study file can bind.
double memory_in_steps(const std::string& name, const Fields& settings) {
  constexpr double settled_step = 0x1p50;
  const methods::Method* method = find_named(methods::all_methods(), name);
  if (method == nullptr) return NAN;
  Settings given = {{"h", cell_number(settings.at("h"))}};
  for (const Key& key : method->keys) {
    if (settings.contains(key.name)) given.set(key.name, cell_number(settings.at(key.name)));
  }
  try {
    const methods::Rule rule = method->bind(given);
    const double decay = rule.step ? rule.step(settled_step, rule.scheme.h).decay : NAN;
    return std::abs(decay / (1 - decay));
  } catch (const SettingError&) {
    return NAN;
  }
}

double memory_in_steps(const PublishedSource& source, const PublishedCell& cell, Fields used) {
  used.insert(source.conditions.begin(), source.conditions.end());
  used["h"] = cell.h;
  return memory_in_steps(cell.method, used);
}

/// In rescaled time: that of the cells that set the limit, or that of any row at a limit that the user gave.
double longest_memory(const Coverage& coverage) {
  const PublishedSource& source = coverage.source;
  double longest = 0;
  for (const PublishedCell& cell : source.cells) {
    const double step = cell.inferred_pace.effective_step;
    const auto is_partner = [&](const PublishedCell& other) {
      return &other != &cell && have_equal_time(source, cell, other) &&
             is_within(std::max(step, other.inferred_pace.effective_step), coverage.largest_step);
    };
    if (std::isnan(step) || !(coverage.step_is_given || std::ranges::any_of(source.cells, is_partner)))
      continue;
    longest = std::fmax(longest, memory_in_steps(source, cell, cell.inferred) *
                                     (coverage.step_is_given ? coverage.largest_step : step));
  }
  return longest;
}

/// Fills in the cells of one Coverage.
class CellFinder {
 public:
  CellFinder(const Coverage& coverage, const std::vector<Runs>& experiments, bool stated)
      : source_(coverage.source),
        limit_(coverage.largest_step),
        longest_memory_(longest_memory(coverage)),
        experiments_(experiments),
        stated_(stated) {
    for (const Runs& runs : experiments) {
      if (follows_the_flow(runs)) usable_.push_back(&runs);
    }
  }

  CoveredCell find(const PublishedCell& published) const {
    CoveredCell cell{.published = published, .used = published.inferred};
    if (stated_) {
      for (auto& [key, value] : cell.used) value = source_.conditions.at(key);
    }
    const CellPace& pace = stated_ ? published.stated_pace : published.inferred_pace;
    cell.effective_step = pace.effective_step;
    const std::vector<Runs> own = own_runs(cell);
    if (own.size() > 1) {
      cell.reason =
          "it was run with several settings that the source does not state; choose one with --where";
      return cell;
    }
    if (!own.empty()) cell.runs = own.front();
    cell.reason = read_from_others(cell, pace);
    if (!own.empty()) {
      cell.basis = CellBasis::run;
      cell.value = estimate(*cell.runs.study, cell.runs.rows, source_.quantity);
      cell.reason.clear();
    } else if (cell.readout) {
      cell.basis = CellBasis::estimated;
      cell.runs = cell.readout->from;
      cell.value = cell.readout->value;
    }
    return cell;
  }

 private:
  /// Whether the published table vouches for runs of that method, effective step and memory.
  bool follows_the_flow(const Runs& runs) const {
    const Study& study = *runs.study;
    const std::size_t row = runs.rows.front();
    const std::string& method = study.method(row).name;
    const double step = runs.number("effective_step");
    const auto lists_it = [&](const PublishedCell& cell) {
      return cell.method == method && cell.inferred_pace.effective_step > 0;
    };
    if (!(step > 0) || !is_within(step, limit_) || std::ranges::none_of(source_.cells, lists_it))
      return false;
    if (const double memory = step * memory_in_steps(method, study.index().row(row)); !std::isnan(memory))
      return is_within(memory, longest_memory_);
    // Where the memory is unknown, the keys must be those of the source.
    PublishedSource any_length{.conditions = source_.conditions, .inferred = source_.inferred};
    any_length.conditions.erase("length");
    return unmet_conditions(study, row, any_length).empty();
  }

  /// Those of the first study that has any.
  std::vector<Runs> own_runs(const CoveredCell& cell) const {
    PublishedSource exact{.conditions = cell.used};
    exact.conditions.insert(source_.conditions.begin(), source_.conditions.end());
    std::vector<Runs> own;
    for (const Runs& runs : experiments_) {
      if (!own.empty() && own.front().study != runs.study) break;
      if (!is_run_of(*runs.study, runs.rows.front(), cell.published) ||
          !unmet_conditions(*runs.study, runs.rows.front(), exact).empty())
        continue;
      if (estimate(*runs.study, runs.rows, source_.quantity).status() != "failed") own.push_back(runs);
    }
    return own;
  }

  /// The step at which the runs reach the rescaled time of a cell at that pace.
  double step_at_time(const Runs& runs, const CellPace& pace) const {
    const bool in_epochs = field_or<std::string>(source_.conditions, "length_unit", "") == "epochs";
    const double length = cell_number(source_.conditions.at("length")) *
                          (in_epochs ? steps_per_epoch(*runs.study, runs.rows.front()) : 1);
    return length * source_.time_per_length(pace) / runs.number("effective_step");
  }

  /// The runs that may estimate the cell: the nearest effective step first, and among equals its own method.
  std::vector<const Runs*> candidates(const CoveredCell& cell, const CellPace& pace) const {
    std::vector<const Runs*> found;
    for (const Runs* runs : usable_) {
      if (*runs == cell.runs) continue;
      const auto is_long_enough = [&](std::size_t row) {
        const store::Table& index = runs->study->index();
        return index.text("status", row) == "done" &&
               is_within(step_at_time(*runs, pace), index.number("final_step", row));
      };
      if (std::ranges::all_of(runs->rows, is_long_enough)) found.push_back(runs);
    }
    std::ranges::stable_sort(found, {}, [&](const Runs* runs) {
      const double distance = std::abs(std::log(runs->number("effective_step") / pace.effective_step));
      return std::tuple(std::round(1e6 * distance),
                        runs->study->method(runs->rows.front()).name != cell.published.method);
    });
    return found;
  }

  /// Sets the cell's readout, or else returns why it has none.
  std::string read_from_others(CoveredCell& cell, const CellPace& pace) const {
    if (std::isnan(pace.effective_step)) {
      return "its effective step is unknown: the method has none, or the conditions lack one of its keys, "
             "or older results need --published-from";
    }
    if (std::isnan(limit_))
      return "the published values do not show which effective steps are small enough; give --largest-step";
    if (!is_within(pace.effective_step, limit_))
      return fmt::format("its effective step is above {:.4g}", limit_);
    const double memory = pace.effective_step * memory_in_steps(source_, cell.published, cell.used);
    if (!std::isnan(memory) && !is_within(memory, longest_memory_))
      return fmt::format("its memory is above {:.4g} in rescaled time", longest_memory_);
    std::string first_refusal;
    for (const Runs* runs : candidates(cell, pace)) {
      std::string refusal = read_from(*runs, step_at_time(*runs, pace), cell);
      if (refusal.empty()) return {};
      if (first_refusal.empty()) first_refusal = std::move(refusal);
    }
    if (!first_refusal.empty()) return first_refusal;
    const auto is_left_out = [&](const Runs& runs) {
      return is_within(runs.number("effective_step"), limit_) && !std::ranges::binary_search(usable_, &runs);
    };
    return fmt::format(
        "no run with an effective step up to {:.4g} is long enough{}", limit_,
        std::ranges::any_of(experiments_, is_left_out)
            ? fmt::format(", of a method that the source lists, and with a memory up to {:.4g}",
                          longest_memory_)
            : "");
  }

  std::string read_from(const Runs& runs, double step, CoveredCell& cell) const {
    std::vector<double> values(runs.rows.size());
    std::vector<double> biases(runs.rows.size());
    for (std::size_t i = 0; i < runs.rows.size(); ++i) {
      const HistoryValue read = value_at_step(*runs.study, runs.rows[i], source_.quantity, step);
      if (!read.refusal.empty()) return read.refusal;
      if (!std::isfinite(read.value)) return "the run that is long enough has no finite value at that time";
      values[i] = read.value;
      biases[i] = read.bias;
    }
    cell.readout = Readout{runs, step, estimate(values), average(biases)};
    return {};
  }

  const PublishedSource& source_;
  double limit_;
  double longest_memory_;
  const std::vector<Runs>& experiments_;
  std::vector<const Runs*> usable_;  ///< for estimates, in the order of `experiments_`
  bool stated_;
};

}  // namespace

std::size_t Coverage::count(CellBasis basis) const {
  return static_cast<std::size_t>(std::ranges::count(cells, basis, &CoveredCell::basis));
}

std::vector<Coverage> cover(std::span<const Study> studies, const PublishedSource& source,
                            const CoverageChoice& choice) {
  std::vector<Coverage> coverages;
  const double limit = choice.largest_step.value_or(largest_alike_step(source, source.cells));
  for (const SameProblem& problem : by_problem(studies, source)) {
    Coverage coverage{.source = source,
                      .settings = problem.settings,
                      .largest_step = limit,
                      .step_is_given = choice.largest_step.has_value()};
    for (const Runs& runs : problem.experiments) {
      if (std::ranges::count(coverage.studies, runs.study) == 0) coverage.studies.push_back(runs.study);
    }
    const CellFinder finder(coverage, problem.experiments, choice.stated);
    coverage.cells.reserve(source.cells.size());
    for (const PublishedCell& cell : source.cells) coverage.cells.push_back(finder.find(cell));
    coverages.push_back(std::move(coverage));
  }
  const auto is_blank = [](const Coverage& one) { return one.count(CellBasis::neither) == one.cells.size(); };
  if (!std::ranges::all_of(coverages, is_blank)) {
    std::erase_if(coverages, is_blank);
  } else if (!coverages.empty()) {
    coverages.resize(1);
  }
  return coverages;
}

}  // namespace momenta::analysis

#pragma once

#include <string>
#include <vector>

#include "analysis/results/study.hpp"

// What the columns of results mean.
namespace momenta::analysis {

/// What runs are ranked by. In a wish of the user's, either may be empty.
struct Criterion {
  std::string quantity;
  std::string best;  ///< "min", "max" or "none"
};

/// The column by which the file says that such runs are judged: `final_error`, or `final_loss`.
std::string main_quantity(const Study& study, const Rows& rows);
/// "min" for an error, a loss or a count of steps, and "max" for an accuracy, as the words of the name tell.
std::string usual_best(const std::string& column);
/// Fills in a wish with the main quantity, and the usual best of it.
Criterion shown_criterion(const Study& study, const Rows& rows, const Criterion& wish);
/// The same, but runs that stop at a tolerance all end alike, and so are judged by their steps.
Criterion tuning_criterion(const Study& study, const Rows& rows, const Criterion& wish);

/// A result, with the same on test data where the runs have both.
struct Metric {
  std::string column;
  std::string test;
};
/// The final loss, and all that the runs measured besides.
std::vector<Metric> metrics_of(const Study& study, const Rows& rows);
/// Whether the runs have a gap that is not simply their loss.
bool have_own_gap(const Study& study, const Rows& rows);
bool have_tolerance(const Study& study, const Rows& rows);
/// A sentence that says what the tolerance of the runs is on.
std::string tolerance_note(const Study& study, const Rows& rows);
/// What the reader of a table of those quantities must know before ranking the runs.
std::vector<std::string> ranking_notes(const Study& study, const Rows& rows,
                                       const std::vector<std::string>& quantities);

/// What a column of results holds, in words that can begin a sentence.
std::string quantity_text(const std::string& column);
/// The same in a word or two, for an axis or the middle of a sentence.
std::string quantity_noun(const std::string& column);

/// NaN for a problem that has no epochs.
double steps_per_epoch(const Study& study, std::size_t row);
bool have_epochs(const Study& study, const Rows& rows);
/// Whether the runs are there for how far they get. Beside a comparison on a small problem, that says little.
bool are_optimising(const Study& study, const Rows& rows);

}  // namespace momenta::analysis

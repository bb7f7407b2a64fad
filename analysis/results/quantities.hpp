#pragma once

#include <string>

#include "analysis/results/study.hpp"

// What the columns of results mean.
namespace momenta::analysis {

/// The column by which the file says that such runs are judged: `final_error`, or `final_loss`.
std::string main_quantity(const Study& study, const Rows& rows);
/// What a column of results holds, in words that can begin a sentence.
std::string quantity_text(const std::string& column);
/// The same in a word or two, for an axis or the middle of a sentence.
std::string quantity_noun(const std::string& column);

/// NaN for a problem that has no epochs.
double steps_per_epoch(const Study& study, std::size_t row);
/// Whether the runs train on data. Their losses are then of interest even beside a comparison.
bool have_epochs(const Study& study, const Rows& rows);

}  // namespace momenta::analysis

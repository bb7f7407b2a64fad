#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "analysis/results/statistics.hpp"
#include "analysis/results/wording.hpp"

namespace momenta::analysis {

struct Entry {
  enum class Kind : std::uint8_t { words, number };
  std::string text;
  Kind kind = Kind::words;
  bool best = false;
  std::string title;  ///< if the formats that are typeset show other words than `text`
};

/// A table, ready for any format.
struct Sheet {
  std::string title;
  std::string study;
  Record settings;     ///< all that its runs have in common
  std::string origin;  ///< the same, and the name of the study, as a sentence
  bool finished = true;
  std::vector<std::string> notes;

  std::size_t stub = 1;  ///< how many columns name the rows
  std::vector<Entry> header;
  std::vector<std::vector<Entry>> body;
  std::size_t footer = 0;  ///< how many of the last rows sum up the others

  /// For programs, at full precision: one record for each value. The formats leave out a NaN.
  std::vector<Record> records;
  /// The same values as the table lays them out, where a spreadsheet is better served by that.
  std::vector<Record> spreadsheet;
};

/// An empty table that says where its runs come from. The group's key is added to the title.
Sheet begin_sheet(const Study& study, const Group& group, const std::string& title);

Entry method_entry(const MethodInfo& method);
/// What that run has in that column.
Entry level_entry(const Study& study, const std::string& column, std::size_t row);
/// A dash for NaN.
Entry decimal_entry(double value, int decimals);

/// The one way of writing numbers that suits all of a table's, with enough digits to tell them apart.
class NumberStyle {
 public:
  explicit NumberStyle(const std::vector<double>& values);
  std::string text(double value) const;
  /// The mean with its interval, or what became of the runs.
  Entry entry(const Estimate& value) const;

 private:
  bool whole_ = true;
  bool moderate_ = true;
  int decimals_ = 0;
};

/// Adds the status, the mean under `name`, and what is known of its spread.
void add_estimate(Record& record, const std::string& name, const Estimate& value);
/// A method's key or a metric may have any name, even that of another field of the record. Such names are
/// held with this prefix, which the formats drop wherever the name is free.
inline constexpr std::string_view key_prefix = "grid.";
void add_settings(Record& record, const Record& settings);
/// Adds the settings, and then those keys of the runs' method that neither they nor the sheet state.
void add_cell_settings(Record& record, const Study& study, const Sheet& sheet, const Group& cell);
/// Says what "±" stands for, if any of the estimates has it.
void note_intervals(Sheet& sheet, const std::vector<Estimate>& values);

}  // namespace momenta::analysis

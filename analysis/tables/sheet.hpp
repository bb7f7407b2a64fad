#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "analysis/results/groups.hpp"
#include "analysis/results/statistics.hpp"

namespace momenta::analysis {

struct Entry {
  enum class Kind : std::uint8_t { words, method, number };
  std::string text;
  Kind kind = Kind::words;
  bool best = false;
};

/// A table, ready for any format.
struct Sheet {
  std::string title;
  std::string study;
  Record settings;  ///< all that its runs have in common
  bool finished = true;
  std::vector<std::string> notes;

  std::size_t stub = 1;  ///< how many columns name the rows
  std::vector<Entry> header;
  std::vector<std::vector<Entry>> body;
  std::size_t footer = 0;  ///< how many of the last rows sum up the others

  /// For programs, at full precision: one record for each value.
  std::vector<Record> records;
  /// The same values as the table lays them out, where a spreadsheet is better served by that.
  std::vector<Record> spreadsheet;
};

/// An empty table that says where its runs come from. The group's key is added to the title.
Sheet begin_sheet(const Study& study, const Group& group, const std::string& title);
/// Adds the group's key: "Final loss, for κ = 5".
std::string title_for(const std::string& title, const Group& group);
/// `Study "rates": quadratic; time T = 4; λ = 0.9`
std::string origin_text(const std::string& study, const Record& settings);

Entry level_entry(const std::string& column, const Cell& level);
/// A dash for NaN.
Entry decimal_entry(double value, int decimals);

/// The one way of writing numbers that suits all of a table's.
class NumberStyle {
 public:
  void admit(double value);
  std::string text(double value) const;
  /// The mean with its interval, or what became of the runs.
  Entry entry(const Estimate& value) const;

 private:
  bool whole_ = true;
  bool moderate_ = true;
};

/// Adds the status, the mean under `name`, and what is known of its spread.
void add_estimate(Record& record, const std::string& name, const Estimate& value);
/// Adds the number unless it is NaN.
void add_number(Record& record, const std::string& name, double value);
/// Says what "±" stands for, if any of the estimates has it.
void note_intervals(Sheet& sheet, const std::vector<Estimate>& values);

}  // namespace momenta::analysis

#include "results/records.hpp"

#include <fmt/format.h>

#include <set>

#include "core/interruption.hpp"
#include "core/text.hpp"
#include "store/columns.hpp"
#include "store/observations.hpp"
#include "store/reading.hpp"

namespace momenta::results {
namespace {

/// The item of the observations that a column belongs to, if any.
std::string item_of_column(const std::string& column) {
  if (const auto comparison = store::as_comparison(column)) return store::comparison_item(comparison->label);
  if (column == "snapshot_every" || column == "trajectory") return "snapshots";
  if (column == "peak_curvature" || column == "unconverged_diagnoses") return "diagnostics";
  return column == "record_every" ? "history" : "";
}

std::string item_of_series(const std::string& path) {
  const std::vector<std::string> names = split(path, '/');
  return names.size() == 1 ? "history" : names[0] == "compare" ? store::comparison_item(names[1]) : names[0];
}

void borrow_cells(store::Table& index, std::size_t row, const Fields& lender, const std::string& item) {
  for (const auto& [column, cell] : lender) {
    if (item_of_column(column) == item) index.set(column, row, cell);
  }
  for (const store::Partner& partner : store::parse_partners(field_or<std::string>(lender, "partners", ""))) {
    if (store::comparison_item(partner.label) != item) continue;
    std::vector<store::Partner> all = store::parse_partners(index.text("partners", row));
    all.push_back(partner);
    index.set("partners", row, store::partners_text(all));
  }
}

/// A comparison that was recorded at another cadence brings its own steps.
void borrow_series(store::History& history, const store::History& lender, const std::string& item) {
  for (const auto& [path, series] : lender.series) {
    if (item_of_series(path) != item) continue;
    history.series[path] = series;
    if (lender.step != history.step)
      history.series.try_emplace(path.substr(0, path.rfind('/')) + "/step",
                                 store::Series{0, {lender.step.begin(), lender.step.end()}});
  }
}

}  // namespace

bool keeps_history(Status status, const store::Observations& observed) {
  return is_result(status) && observed.contains("history");
}

std::optional<store::History> read_history(const store::ResultsFile& file, const std::string& id,
                                           bool is_expected) {
  std::optional<store::History> history = file.history(id);
  if (is_expected && !history)
    throw store::UnusableFile(
        file.path(), fmt::format("{} is damaged: it lacks the history of {}", file.path().string(), id));
  return history;
}

const store::ResultsFile& Records::file(std::size_t number) {
  if (number == 0 && ledger_.merged() != nullptr) return *ledger_.merged();
  if (open_.size() >= 32 && !open_.contains(number)) open_.erase(std::prev(open_.end()));
  const auto found = open_.find(number);
  return found != open_.end() ? found->second : open_.emplace(number, ledger_.files()[number]).first->second;
}

store::Table Records::index() {
  store::Table index;
  std::set<std::size_t> used;
  for (const auto& entry : ledger_.entries()) used.insert(entry.second.file);
  for (const std::size_t number : used) {
    const store::Table stored = file(number).index();
    std::vector<std::size_t> rows;
    for (std::size_t row = 0; row < stored.rows(); ++row) {
      heed_stop();
      const auto entry = ledger_.entries().find(stored.text("id", row));
      if (entry != ledger_.entries().end() && entry->second.file == number) rows.push_back(row);
    }
    index.append(stored, rows);
  }
  add_borrowed_cells(index);
  return index;
}

void Records::add_borrowed_cells(store::Table& index) {
  std::map<std::size_t, std::map<std::string, std::size_t>> borrowers;  // their rows, by lending file and id
  for (std::size_t row = 0; row < index.rows(); ++row) {
    heed_stop();
    const Ledger::Entry& entry = ledger_.entries().at(index.text("id", row));
    for (const auto& loan : entry.borrowed) borrowers[loan.second][index.text("id", row)] = row;
    if (!entry.borrowed.empty()) index.set("observed", row, store::observations_text(entry.observed));
  }
  for (const auto& [number, rows] : borrowers) {
    const store::Table lenders = file(number).index();
    for (std::size_t lender = 0; lender < lenders.rows(); ++lender) {
      const auto borrower = rows.find(lenders.text("id", lender));
      if (borrower == rows.end()) continue;
      for (const auto& loan : ledger_.entries().at(borrower->first).borrowed) {
        if (loan.second == number) borrow_cells(index, borrower->second, lenders.row(lender), loan.first);
      }
    }
  }
}

std::optional<store::History> Records::history(const std::string& id) {
  const Ledger::Entry& entry = ledger_.entries().at(id);
  if (!keeps_history(entry.status, entry.observed)) return std::nullopt;
  const auto loan = entry.borrowed.find("history");
  const store::ResultsFile& source = file(loan != entry.borrowed.end() ? loan->second : entry.file);
  // A user may have taken the histories out of results.h5, to make it small.
  std::optional<store::History> history = read_history(source, id, &source != ledger_.merged());
  for (const auto& [item, number] : entry.borrowed) {
    const std::optional<store::History> lender =
        history && item != "history" ? file(number).history(id) : std::nullopt;
    if (lender) borrow_series(*history, *lender, item);
  }
  return history;
}

}  // namespace momenta::results

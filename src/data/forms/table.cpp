#include "data/forms/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"

namespace momenta::data {
namespace {

using Places = std::vector<std::size_t>;
using Role = Column::Role;

Places listed_places(const std::string& list, std::size_t width) {
  Places places;
  for (const std::string& entry : split(list, ',')) {
    const std::size_t dash = entry.find('-');
    const std::size_t first = whole_number(entry.substr(0, dash));
    const std::size_t last = entry.ends_with('-') ? width : whole_number(entry.substr(dash + 1));
    if (first < 1 || last < first || last > width)
      throw Doubt(fmt::format("has no columns {}, only 1 to {}", cell_text(entry), width), {"1-"});
    for (std::size_t place = first - 1; place < last; ++place) places.push_back(place);
  }
  return places;
}

/// Each run of neighbours, as "4-9" or, alone, as "4" and what `remark` says about it.
template <class Remark>
std::vector<std::string> runs_of(const Places& places, Remark remark) {
  std::vector<std::string> runs;
  for (std::size_t first = 0, last = 0; first < places.size(); first = ++last) {
    while (last + 1 < places.size() && places[last + 1] == places[last] + 1) ++last;
    runs.push_back(fmt::format("{}{}", places[first] + 1,
                               first == last ? remark(places[first]) : fmt::format("-{}", places[last] + 1)));
  }
  return runs;
}

Places without(Places places, const Places& others) {
  std::erase_if(places, [&](std::size_t place) { return std::ranges::count(others, place) > 0; });
  return places;
}

/// Such as "class_code", "Sample ID" or "true label".
bool hints_at_role(std::string name) {
  std::ranges::replace_if(
      name, [](char c) { return c < 'a' || c > 'z'; }, ' ');
  return std::ranges::any_of(split(name, ' '), [](const std::string& word) {
    return is_among(word, {"label", "class", "target", "id", "unnamed"});
  });
}

bool is_whole_within(const Column& column, double least, double greatest) {
  return column.is_whole && column.least >= least && column.greatest <= greatest;
}

/// A corner of an image holds small numbers too, but is nearly always 0.
bool is_blank(const Column& column) { return 10 * column.nonzero <= column.rows; }

/// The ends that may hold labels, where unnamed columns are one more than a square.
Places ends_beside_square(const std::vector<Column>& columns, const Places& places) {
  if (places.size() < 5 || square_side(places.size() - 1) == 0 ||
      std::ranges::any_of(columns, &Column::is_named))
    return {};
  Places ends;
  for (const std::size_t end : {places.front(), places.back()}) {
    if (is_whole_within(columns[end], 0, 99) && !is_blank(columns[end])) ends.push_back(end);
  }
  if (ends.empty() && is_whole_within(columns[places.front()], 0, 99)) ends.push_back(places.front());
  return ends;
}

/// A square of bytes or of grey levels up to 1. A few measurements can look so too, unless they span a byte.
bool are_pixels(const std::vector<Column>& columns, const Places& places) {
  Column all;
  for (const std::size_t place : places) {
    all.is_whole = all.is_whole && columns[place].is_whole;
    all.least = std::min(all.least, columns[place].least);
    all.greatest = std::max(all.greatest, columns[place].greatest);
  }
  const std::size_t side = square_side(places.size());
  if (side < 4) return side > 1 && all.is_whole && all.least == 0 && all.greatest == 255;
  return is_whole_within(all, 0, 255) || (all.least >= -1 && all.greatest <= 1);
}

bool is_counter(const Column& column) { return column.is_whole && column.counts_rows && column.rows > 2; }

/// A few whole numbers from -1, 0 or 1 on, which recur.
bool may_be_classes(const Column& column) {
  return is_whole_within(column, -1, 30) && column.least <= 1 && column.greatest > column.least &&
         column.greatest - column.least + 1 < static_cast<double>(column.rows);
}

}  // namespace

void Column::note(double value) {
  has_gaps = has_gaps || std::isnan(value);
  is_whole =
      is_whole && std::abs(value) < 1e18 && static_cast<double>(static_cast<std::int64_t>(value)) == value;
  counts_rows = counts_rows && (rows == 0 || value == greatest + 1);
  least = std::min(least, value);
  greatest = std::max(greatest, value);
  nonzero += value != 0 ? 1 : 0;
  ++rows;
}

std::vector<Column> headed_columns(const std::vector<Cells>& headers, std::size_t width) {
  std::vector<Column> columns(width);
  for (std::size_t i = 0; i < width; ++i) {
    Column& column = columns[i];
    for (const Cells& header : headers) {
      if (i >= header.size() || column.role != Role::feature) continue;
      const std::string_view heading = trim(header[i].substr(header[i].starts_with('#') ? 1 : 0));
      const std::string name = lower_case(heading);
      if (is_among(name, {"label", "labels", "class", "target", "digit"})) column.role = Role::label;
      if (is_among(name, {"id", "index", "unnamed: 0"})) column.role = Role::row_name;
      if (column.heading.empty() || column.role != Role::feature) column.heading = heading;
      column.is_named = column.is_named || is_word(heading);
      column.is_suspect = column.is_suspect || hints_at_role(name);
    }
    if (!headers.empty() && column.heading.empty()) column.role = Role::row_name;
  }
  return columns;
}

Table::Table(std::vector<Column> columns, const std::string& list,
             const std::vector<std::vector<double>>& sample)
    : columns_(std::move(columns)), is_listed_(!list.empty()), is_used_(columns_.size()) {
  if (is_listed_) {
    for (const std::size_t place : listed_places(list, columns_.size())) is_used_[place] = 1;
  }
  for (std::size_t place = 0; place < columns_.size(); ++place) {
    if (!is_listed_ && columns_[place].role == Role::feature) is_used_[place] = 1;
    if (uses(place)) offered_.push_back(place);
  }
  if (offered_.empty()) throw Doubt("has only columns that are headed as labels or names of rows", {"1-"});
  if (is_listed_) return;
  std::vector<Column> sampled = columns_;
  for (const Row row : sample) {
    for (std::size_t place = 0; place < row.size(); ++place) sampled[place].note(row[place]);
  }
  if (const Places ends = ends_beside_square(sampled, offered_); !ends.empty()) {
    label_ = ends.front();
    is_used_[ends.front()] = 0;
  }
}

void Table::note(Row row) {
  for (std::size_t place = 0; place < row.size(); ++place) columns_[place].note(row[place]);
}

void Table::add(Row row) {
  note(row);
  for (std::size_t place = 0; place < row.size(); ++place) {
    if (uses(place)) values_.add(row[place]);
  }
  if (const std::size_t rows = columns_[0].rows; static_cast<double>(rows * offered_.size()) > most_values)
    checked_count({rows, offered_.size()});
}

Places Table::doubtful(const Places& places) const {
  if (is_listed_ || places.size() < 2) return {};
  const auto has_blank_opposite = [&](std::size_t end) {
    return is_blank(columns_[end == places.back() ? places.front() : places.back()]);
  };
  Places found = ends_beside_square(columns_, places);
  if (label_) {
    if (found == Places{*label_} && are_pixels(columns_, without(places, found)) &&
        (!is_blank(columns_[*label_]) || has_blank_opposite(*label_)))
      return {};
    found.push_back(*label_);
  }
  // Classes do not stand out among columns that all hold small whole numbers, nor as the corner of an image.
  const bool seeks_classes = std::ranges::count(columns_, Role::label, &Column::role) == 0 &&
                             !std::ranges::all_of(places, [&](std::size_t place) {
                               return is_whole_within(columns_[place], -1, 99);
                             });
  const bool is_image = are_pixels(columns_, places);
  const std::size_t first = places[is_counter(columns_[places.front()]) ? 1 : 0];
  for (const std::size_t place : places) {
    const Column& column = columns_[place];
    const bool is_corner = is_image && (is_blank(column) || !has_blank_opposite(place));
    const bool stands_out = is_counter(column) || (seeks_classes && !is_corner && may_be_classes(column));
    if ((column.is_suspect && column.is_whole) || (stands_out && (place <= first || place == places.back())))
      found.push_back(place);
  }
  return without(places, without(places, found));  // in order, and each once
}

std::vector<std::string> Table::lists() const {
  Places usable = offered_;
  std::erase_if(usable, [&](std::size_t place) { return columns_[place].has_gaps; });
  const Places doubted = doubtful(usable);
  // Every way to leave out up to three of them, the most thorough first.
  std::vector<Places> choices = {usable};
  for (const std::size_t place : std::span(doubted).first(std::min<std::size_t>(doubted.size(), 3))) {
    for (const Places& choice : std::vector(choices)) choices.push_back(without(choice, {place}));
  }
  choices.push_back(without(usable, doubted));
  std::ranges::reverse(choices);
  if (usable != offered_) choices.insert(choices.begin(), usable);  // the gaps are the likelier cause
  if (label_) choices.push_back(without(usable, {*label_}));
  std::vector<std::string> lists;
  for (const Places& choice : choices) {
    if (!choice.empty())
      lists.push_back(join(runs_of(choice, [](std::size_t) { return std::string(); }), ","));
  }
  return lists;
}

std::string Table::columns_text(const Places& places) const {
  const auto remark = [&](std::size_t place) {
    return columns_[place].is_named ? " headed " + cell_text(columns_[place].heading) : std::string();
  };
  return (places.size() > 1 ? "columns " : "column ") + join(runs_of(places, remark), " and ");
}

Dataset Table::finish(const std::string& kind) && {
  if (const Places doubted = doubtful(offered_); !doubted.empty()) {
    throw Doubt(
        fmt::format("has whole numbers in {}, which may be features, or else classes or numbers of rows",
                    columns_text(doubted)),
        lists());
  }
  Places left_out;
  for (std::size_t place = 0; place < columns_.size(); ++place) {
    if (!uses(place)) left_out.push_back(place);
  }
  const Shape shape = {columns_[0].rows, columns_.size() - left_out.size()};
  checked_count(shape);
  Dataset set = std::move(values_).finish(shape);
  set.description.form = kind + (left_out.empty() ? "" : ", leaving out " + columns_text(left_out));
  if (label_)
    set.description.form += left_out.size() == 1
                                ? ", which labels the pixels"
                                : fmt::format(", of which {} labels the pixels", *label_ + 1);
  return set;
}

}  // namespace momenta::data

#include "data/forms/columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"

namespace momenta::data {
namespace {

/// Such as "class_code", "Sample ID" or "true label".
bool hints_at_role(std::string name) {
  std::ranges::replace_if(
      name, [](char c) { return c < 'a' || c > 'z'; }, ' ');
  return std::ranges::any_of(split(name, ' '), [](const std::string& word) {
    return is_among(word, {"label", "class", "target", "id", "unnamed"});
  });
}

/// A heading that is broken over lines can be named with a space for each break.
std::string on_one_line(std::string heading) {
  std::erase(heading, '\r');
  std::ranges::replace(heading, '\n', ' ');
  return heading;
}

bool is_whole_within(const Column& column, double least, double greatest) {
  return column.is_whole && column.least >= least && column.greatest <= greatest;
}

/// A corner of an image holds small numbers too, but is nearly always 0.
bool is_blank(const Column& column) { return 10 * column.nonzero <= column.rows; }

bool has_blank_opposite(const std::vector<Column>& columns, const Places& places, std::size_t end) {
  return is_blank(columns[end == places.back() ? places.front() : places.back()]);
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

/// Among columns that all hold small whole numbers, classes show if the rows are sorted by them, or if all
/// the other columns share one range, which so many rows would have filled.
bool differs_from_rest(const std::vector<Column>& columns, const Places& places, std::size_t place) {
  const Column& column = columns[place];
  if (column.rows < 20 || is_blank(column)) return false;
  if (column.is_sorted) return true;
  const auto range_of = [&](std::size_t i) { return std::pair(columns[i].least, columns[i].greatest); };
  const Places rest = without(places, {place});
  const auto [least, greatest] = range_of(rest.front());
  return rest.size() > 2 && range_of(place) != range_of(rest.front()) &&
         static_cast<double>(column.rows) >= 8 * (greatest - least + 1) &&
         std::ranges::all_of(rest, [&](std::size_t i) { return range_of(i) == range_of(rest.front()); });
}

}  // namespace

void Column::note(double value) {
  has_gaps = has_gaps || std::isnan(value);
  is_whole =
      is_whole && std::abs(value) < 1e18 && static_cast<double>(static_cast<std::int64_t>(value)) == value;
  counts_rows = counts_rows && (rows == 0 || value == greatest + 1);
  is_sorted = is_sorted && value >= greatest;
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
      if (i >= header.size() || column.role != Column::Role::feature) continue;
      const std::string heading(trim(on_one_line(header[i].substr(header[i].starts_with('#') ? 1 : 0))));
      const std::string name = lower_case(heading);
      if (is_among(name, {"label", "labels", "class", "target", "digit"})) column.role = Column::Role::label;
      if (is_among(name, {"id", "index", "unnamed: 0"})) column.role = Column::Role::row_name;
      if (column.heading.empty() || column.role != Column::Role::feature) column.heading = heading;
      column.is_named = column.is_named || is_word(heading);
      column.is_suspect = column.is_suspect || hints_at_role(name);
    }
    if (!headers.empty() && column.heading.empty()) column.role = Column::Role::row_name;
  }
  return columns;
}

std::vector<std::string> headings_of(const std::vector<Column>& columns) {
  std::vector<std::string> headings(columns.size());
  std::ranges::transform(columns, headings.begin(), &Column::heading);
  return headings;
}

std::size_t find_column(const std::vector<Column>& columns, const ColumnName& name) {
  const auto* given = std::get_if<std::string>(&name);
  const std::string heading =
      given != nullptr ? on_one_line(*given) : std::to_string(std::get<std::size_t>(name));
  std::vector<std::string> headings = headings_of(columns);
  const auto headed = std::ranges::count(headings, heading);
  const std::size_t first = std::ranges::find(headings, heading) - headings.begin();
  if (given != nullptr && headed == 1) return first;
  if (given != nullptr && headed > 1)
    throw Flaw(
        fmt::format("has {} columns headed {}; name the labels by number", headed, cell_text(heading)));
  const std::size_t number = whole_number(heading);
  if (number >= 1 && number <= columns.size()) {
    if (headed != 1 || first == number - 1 || headings[number - 1].empty()) return number - 1;
    throw Flaw(
        fmt::format("has both a column number {0} and another that is headed {0}; name the labels as "
                    "{1} for the first, or as \"{0}\" for the second",
                    number, quote_text(headings[number - 1])));
  }
  if (given == nullptr)
    throw Flaw(fmt::format("has no column {} for the labels, only 1 to {}", number, columns.size()));
  std::erase(headings, "");
  throw Flaw(fmt::format(
      "has no column headed {}, and there is no file of labels by that name; {}", cell_text(heading),
      headings.empty()
          ? "it has no headings, so give the number of the column"
          : suggest(heading,
                    {headings.end() - std::min<std::ptrdiff_t>(std::ssize(headings), 40), headings.end()})));
}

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

bool labels_pixels(const std::vector<Column>& columns, const Places& places, std::size_t end) {
  return ends_beside_square(columns, places) == Places{end} && are_pixels(columns, without(places, {end})) &&
         (!is_blank(columns[end]) || has_blank_opposite(columns, places, end));
}

Places doubtful_columns(const std::vector<Column>& columns, const Places& places, bool seeks_classes) {
  if (places.size() < 2) return {};
  const Places ends = seeks_classes ? ends_beside_square(columns, places) : Places{};
  const bool are_small =
      std::ranges::all_of(places, [&](std::size_t i) { return is_whole_within(columns[i], -1, 99); });
  const bool is_image = are_pixels(columns, places);
  const auto stands_out = [&](std::size_t place) {
    const Column& column = columns[place];
    const bool is_corner = is_image && (is_blank(column) || !has_blank_opposite(columns, places, place));
    return is_counter(column) || (seeks_classes && !is_corner && may_be_classes(column) &&
                                  (!are_small || differs_from_rest(columns, places, place)));
  };
  const std::size_t first = places[is_counter(columns[places.front()]) ? 1 : 0];
  Places found = places;
  std::erase_if(found, [&](std::size_t place) {
    return std::ranges::count(ends, place) == 0 && !(columns[place].is_suspect && columns[place].is_whole) &&
           !((place <= first || place == places.back()) && stands_out(place));
  });
  return found;
}

Places without(Places places, const Places& others) {
  std::erase_if(places, [&](std::size_t place) { return std::ranges::count(others, place) > 0; });
  return places;
}

}  // namespace momenta::data

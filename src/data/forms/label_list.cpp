#include "data/forms/label_list.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/digest.hpp"
#include "core/text.hpp"
#include "data/forms/csv_text.hpp"

namespace momenta::data {
namespace {

/// As MNIST's labels are published, or in four bytes each where one is too few.
std::string labels_checksum(const Labels& labels) {
  const int size = labels.classes.size() <= 256 ? 1 : 4;
  std::string idx = {0, 0, size == 1 ? '\x08' : '\x0c', 1};
  const auto append = [&](std::size_t number, int bytes) {
    while (bytes-- > 0) idx.push_back(static_cast<char>(number >> 8 * bytes));
  };
  append(labels.of_rows.size(), 4);
  for (const std::uint32_t label : labels.of_rows) append(label, size);
  return sha256(idx);
}

}  // namespace

LabelList::LabelList(const Wanted& wanted, std::string_view unit)
    : wanted_(wanted),
      unit_(unit),
      has_fixed_classes_(wanted.training != nullptr && wanted.training->labels) {
  if (has_fixed_classes_) labels_.classes = wanted.training->labels->classes;
  for (std::uint32_t i = 0; i < labels_.classes.size(); ++i) spellings_[labels_.classes[i]] = i;
}

void LabelList::add(std::string_view label, std::size_t place) {
  auto known = spellings_.find(label);
  if (known == spellings_.end()) known = spellings_.emplace(label, class_of(label, place)).first;
  labels_.of_rows.push_back(known->second);
}

void LabelList::add(double label, std::size_t place) { add(exact_text(label), place); }

std::uint32_t LabelList::class_of(std::string_view label, std::size_t place) {
  const double number = cell_number(label);
  // Among features these two stand for a missing value, but they are common names of classes.
  if (std::isnan(number) && !is_word(label) && !is_among(lower_case(label), {"none", "-"})) {
    throw Flaw(fmt::format("has {} in {} {}, where a label must be; fill it in, or leave out that row",
                           label.empty() ? "nothing" : cell_text(label), unit_, place));
  }
  const std::string name = std::isnan(number) ? std::string(label) : exact_text(number + 0.0);
  if (const auto known = spellings_.find(name); known != spellings_.end()) return known->second;
  if (has_fixed_classes_) {
    throw Flaw(
        fmt::format("has the label {} in {} {}, but the training set has only {}; use the same in both",
                    cell_text(label), unit_, place, labels_.classes_text()));
  }
  labels_.classes.push_back(name);
  first_places_.push_back(place);
  if (wanted_.has_two_classes && labels_.classes.size() > 2) {
    const auto met = [&](std::size_t i) {
      return fmt::format("{} in {} {}", cell_text(labels_.classes[i]), unit_, first_places_[i]);
    };
    throw Flaw(
        fmt::format("has a third label, {}, after {} and {}; this problem takes two, and a classifier "
                    "any number",
                    met(2), met(0), met(1)));
  }
  return spellings_[name] = static_cast<std::uint32_t>(labels_.classes.size() - 1);
}

void LabelList::sort_classes() {
  const std::vector<std::string> met = labels_.classes;
  std::vector<double> numbers(met.size());
  std::ranges::transform(met, numbers.begin(), cell_number);
  const bool has_words = std::ranges::any_of(numbers, [](double x) { return std::isnan(x); });
  std::vector<std::uint32_t> order(met.size());
  std::iota(order.begin(), order.end(), 0U);
  std::ranges::sort(order, [&](std::uint32_t a, std::uint32_t b) {
    return has_words ? met[a] < met[b] : numbers[a] < numbers[b];
  });
  std::vector<std::uint32_t> rank(met.size());
  for (std::uint32_t i = 0; i < order.size(); ++i) {
    labels_.classes[i] = met[order[i]];
    rank[order[i]] = i;
  }
  for (std::uint32_t& label : labels_.of_rows) label = rank[label];
}

std::shared_ptr<const Labels> LabelList::finish() && {
  sort_classes();
  labels_.checksum = labels_checksum(labels_);
  return std::make_shared<const Labels>(std::move(labels_));
}

Dataset LabelList::as_dataset() && {
  const std::size_t count = labels_.of_rows.size();
  if (wanted_.rows != 0 && count != wanted_.rows)
    throw Flaw(fmt::format("holds {} for {}", count_text(count, "label"), count_text(wanted_.rows, "row")));
  return {.description = {.images = count, .height = 1, .width = 1}, .labels = std::move(*this).finish()};
}

}  // namespace momenta::data

#include "data/forms/choice.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>

#include "core/text.hpp"
#include "data/forms/doubt.hpp"

namespace momenta::data {
namespace {

Doubt doubt_among(std::vector<Entry> entries, const std::string& cause) {
  std::vector<std::string> names;
  for (std::size_t i = 0; i < std::min<std::size_t>(entries.size(), 12); ++i)
    names.push_back(quote_text(entries[i].name));
  Doubt doubt(fmt::format("{}: it holds {}{}", cause, names.empty() ? "nothing" : join(names),
                          names.size() < entries.size() ? " and more" : ""),
              {});
  std::ranges::stable_sort(entries, std::greater(), &Entry::size);
  for (const Entry& entry : entries) {
    if (entry.may_be_images) doubt.parts.push_back(entry.name);
  }
  return doubt;
}

bool mentions(const std::string& name, std::string_view part) {
  return lower_case(name).find(part) != std::string::npos;
}

/// Such as "y", "data/y_train" or "train-labels-idx1-ubyte", but not "unlabeled".
bool is_named_like_labels(const std::string& path) {
  const std::string name = lower_case(path.substr(path.rfind('/') + 1));
  return name == "y" || name.starts_with("y_") || name.ends_with("_y") || mentions(name, "target") ||
         (mentions(name, "label") && !mentions(name, "labele") && !mentions(name, "labelle"));
}

/// Whether `other` is larger, without a name that explains why.
bool outweighs(const Entry& other, const Entry& chosen) {
  return other.may_be_images && other.size > chosen.size && !mentions(chosen.name, "x_train") &&
         !(mentions(chosen.name, "train") && mentions(other.name, "test")) &&
         !(is_named_like_labels(other.name) && other.rows == chosen.rows);
}

}  // namespace

Entry array_entry(std::string name, const std::vector<std::uint64_t>& shape) {
  Entry entry{std::move(name), shape.size() >= 2, shape.empty() ? 0 : shape[0], 1};
  for (const std::uint64_t extent : shape) entry.size *= static_cast<double>(extent);
  return entry;
}

std::size_t choose_entry(const std::vector<Entry>& entries, const std::string& wanted) {
  std::vector<std::size_t> found;
  for (std::size_t i = 0; i < entries.size(); ++i) {
    if (wanted.empty() ? entries[i].may_be_images && !is_named_like_labels(entries[i].name)
                       : entries[i].name == wanted)
      found.push_back(i);
  }
  if (!wanted.empty()) {
    if (found.size() != 1) throw doubt_among(entries, "has no single entry " + quote_text(wanted));
    return found.front();
  }
  if (found.empty()) throw doubt_among(entries, "has no array with a row for each image");
  for (const std::string_view part : {"train", "x_train"}) {
    std::vector<std::size_t> kept = found;
    std::erase_if(kept, [&](std::size_t i) {
      const std::string& name = entries[i].name;
      return !mentions(name, part) || mentions(name, "trained") || mentions(name, "strain");
    });
    if (!kept.empty()) found = kept;
  }
  const Entry& chosen = entries[found.front()];
  if (found.size() > 1 || std::ranges::any_of(entries, [&](const Entry& e) { return outweighs(e, chosen); }))
    throw doubt_among(entries, "does not say which entry has the training images");
  return found.front();
}

}  // namespace momenta::data

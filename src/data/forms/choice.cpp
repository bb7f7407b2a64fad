#include "data/forms/choice.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "data/forms/limits.hpp"

namespace momenta::data {
namespace {

std::string names_text(const std::vector<Entry>& entries) {
  std::vector<std::string> names;
  for (std::size_t i = 0; i < std::min<std::size_t>(entries.size(), 12); ++i)
    names.push_back(quote_text(entries[i].name));
  return entries.empty() ? "nothing" : join(names) + (names.size() < entries.size() ? " and more" : "");
}

/// Such as "y", "data/y_train" or "train-labels-idx1-ubyte".
bool is_named_like_labels(const std::string& path) {
  const std::string name = lower_case(path.substr(path.rfind('/') + 1));
  return name == "y" || name.starts_with("y_") || name.ends_with("_y") ||
         name.find("label") != std::string::npos || name.find("target") != std::string::npos;
}

}  // namespace

std::size_t choose_entry(const std::vector<Entry>& entries, const std::string& wanted) {
  std::vector<std::size_t> found;
  for (std::size_t i = 0; i < entries.size(); ++i) {
    if (wanted.empty() ? entries[i].may_be_images && !is_named_like_labels(entries[i].name)
                       : entries[i].name == wanted)
      found.push_back(i);
  }
  const auto narrow_to = [&](std::string_view part) {
    std::vector<std::size_t> kept = found;
    std::erase_if(kept,
                  [&](std::size_t i) { return lower_case(entries[i].name).find(part) == std::string::npos; });
    if (!kept.empty()) found = kept;
  };
  narrow_to("train");
  narrow_to("x_train");
  if (found.size() == 1) return found.front();
  if (!wanted.empty())
    throw Flaw(fmt::format("has no single entry {}; it holds {}", quote_text(wanted), names_text(entries)));
  if (found.empty()) throw Flaw("has no array with a row for each image; it holds " + names_text(entries));
  throw Flaw(fmt::format("holds {}; add the name of one to its path, as in #{}", names_text(entries),
                         entries[found.front()].name));
}

}  // namespace momenta::data

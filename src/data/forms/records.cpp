#include "data/forms/records.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "core/text.hpp"

namespace momenta::data {
namespace {

/// A quote that is still open after so many bytes is taken never to close.
constexpr std::size_t longest_quote = 1 << 24;

std::string_view without_padding(std::string_view cell) {
  if (!cell.empty() && cell.front() > ' ' && cell.front() <= '~' && cell.back() > ' ' && cell.back() <= '~')
    return cell;
  for (std::size_t before = cell.size() + 1; cell.size() < before;) {
    before = cell.size();
    // With the no-break space, a byte-order mark where files were joined, and DOS's end of file.
    for (const std::string_view pad : {" ", "\t", "\xc2\xa0", "\xef\xbb\xbf", "\x1a"}) {
      if (cell.starts_with(pad)) cell.remove_prefix(pad.size());
      if (cell.ends_with(pad)) cell.remove_suffix(pad.size());
    }
  }
  return cell;
}

/// In ARFF, a comment begins with a "%" outside quotes. One that ends a word, as in 50%, is kept.
std::string_view without_comment(std::string_view line) {
  char quote = 0;
  for (std::size_t at = 0; at < line.size(); ++at) {
    const char c = line[at];
    if (quote == 0 && c == '%' && (at == 0 || line[at - 1] == ' ' || line[at - 1] == '\t'))
      return line.substr(0, at);
    if (quote == 0 ? c == '"' || c == '\'' : c == quote) quote = quote == 0 ? c : '\0';
  }
  return line;
}

}  // namespace

bool Record::is_only_separators() const {
  return std::ranges::all_of(
      cells, [](const std::string& cell) { return cell.find_first_not_of(usual_separators) == cell.npos; });
}

void Record::check_like(const Record& model, std::size_t width) const {
  if (has_open_quote) {
    throw Flaw(fmt::format(
        "has a quotation mark in line {} that opens a cell, but none that closes it; close or remove it",
        line));
  }
  if (cells.size() == model.cells.size() || filled == width) return;
  const bool is_comment = filled > 0 && (cells[0].starts_with('#') || cells[0].starts_with('%'));
  throw Flaw(fmt::format("has {} in line {}, but {} in line {}; {}", count_text(cells.size(), "value"), line,
                         model.cells.size(), model.line,
                         is_comment ? "move any comment above the table" : "make the rows equally long"));
}

Records::Records(Stream& stream) : lines_(stream) {
  bool is_declaring = false;
  for (std::size_t at = 0; !is_arff_ && read_line(); at = text_.size()) {
    const std::string line = lower_case(without_padding({&text_[at], text_.size() - at - 1}));
    is_declaring = is_declaring || line.starts_with("@relation ") || line.starts_with("@relation\t");
    is_arff_ = is_declaring && line.starts_with("@data");
    if (!is_declaring && !line.empty() && !line.starts_with('%')) break;
  }
  if (!is_arff_) return;
  text_.clear();
  first_line_ = lines_.number() + 1;
}

bool Records::read_line() {
  const std::optional<std::string_view> line = lines_.next();
  if (line) text_.append(is_arff_ ? without_comment(*line) : *line).push_back('\n');
  return line.has_value();
}

void Records::start(char separator, bool on_trial) {
  at_ = 0;
  line_ = first_line_;
  separator_ = separator;
  for (const char mark : usual_separators) ends_text_[mark] = on_trial || mark == separator;
  ends_text_['\n'] = true;
}

std::size_t Records::plain_end(std::size_t at) const {
  while (!ends_text_[static_cast<unsigned char>(text_[at])]) ++at;
  return at;
}

/// Returns npos if there is none. One in a later line must end its cell, or a stray mark would swallow rows.
std::size_t Records::closing_quote(std::size_t opening) {
  bool is_in_later_line = false;
  for (std::size_t at = opening + 1; at - opening < longest_quote && (at < text_.size() || read_line());
       ++at) {
    is_in_later_line = is_in_later_line || text_[at] == '\n';
    if (text_[at] != '"' || text_[++at] == '"') continue;
    if (is_in_later_line && !without_padding({&text_[at], plain_end(at) - at}).empty()) break;
    return at - 1;
  }
  return std::string::npos;
}

/// Adds to `cell` the text up to the next separator outside quotes.
void Records::take_text(std::string& cell, Record& record) {
  std::size_t end = plain_end(at_);
  if (without_padding({&text_[at_], end - at_}).starts_with('"')) {
    const std::size_t opening = text_.find('"', at_);
    const std::size_t closing = closing_quote(opening);
    record.begins_quoted = record.begins_quoted || record.cells.empty();
    if (closing == std::string::npos) {
      record.has_open_quote = true;
    } else {
      for (at_ = opening + 1; at_ < closing; at_ += text_[at_] == '"' ? 2 : 1) {
        cell.push_back(text_[at_]);
        line_ += text_[at_] == '\n' ? 1 : 0;
      }
      end = plain_end(++at_);
    }
  }
  cell.append(text_, at_, end - at_);
  at_ = end;
}

std::optional<Record> Records::next() {
  if (!keeps_text_ && at_ == text_.size()) text_.erase(0, std::exchange(at_, 0));
  if (at_ == text_.size() && !read_line()) return std::nullopt;
  Record record{.line = line_};
  if (separator_ != ' ' && text_.compare(at_, 3, "# \"") == 0) at_ += 2;  // NumPy marks a header as a comment
  do {
    const std::size_t begin = at_;
    std::string cell;
    for (take_text(cell, record); text_[at_] != separator_ && text_[at_] != '\n'; take_text(cell, record))
      cell.push_back(text_[at_++]);
    if (separator_ == ' ' && without_padding({&text_[begin], at_ - begin}).empty()) continue;
    if (const std::string_view bare = without_padding(cell); bare.size() < cell.size())
      cell = std::string(bare);
    if (!cell.empty()) record.filled = record.cells.size() + 1;
    record.cells.push_back(std::move(cell));
  } while (text_[at_++] != '\n');
  ++line_;
  return record;
}

}  // namespace momenta::data

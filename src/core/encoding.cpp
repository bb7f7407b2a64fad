#include "core/encoding.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <cstdint>
#include <memory>

#include "core/error.hpp"

namespace momenta {
namespace {

using namespace std::string_view_literals;

/// By the byte-order mark or else, since such files begin with ASCII, by where the zero bytes are.
const char* detect_encoding(std::string_view bytes) {
  const auto zero = [&](std::size_t i) { return i < bytes.size() && bytes[i] == '\0'; };
  if (bytes.starts_with("\xff\xfe\0\0"sv) || (zero(1) && zero(2) && zero(3))) return "UTF-32LE";
  if (zero(0) && zero(1)) return "UTF-32BE";
  if (bytes.starts_with("\xff\xfe") || zero(1)) return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff") || zero(0)) return "UTF-16BE";
  return "UTF-8";
}

void unify_line_ends(std::string& text) {
  std::size_t kept = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\r' && i + 1 < text.size() && text[i + 1] == '\n') continue;
    text[kept++] = text[i] == '\r' ? '\n' : text[i];
  }
  text.resize(kept);
}

}  // namespace

std::string decode_text(std::string_view bytes, const std::string& name) {
  const std::string_view encoding = detect_encoding(bytes);
  iconv_t opened = iconv_open("UTF-8", encoding.data());
  if (reinterpret_cast<std::intptr_t>(opened) == -1) {
    throw InputError(fmt::format("{}: this system cannot read {}; save the file as UTF-8", name, encoding));
  }
  const std::unique_ptr<void, decltype(&iconv_close)> converter(opened, iconv_close);

  std::string text(bytes.size() + (encoding == "UTF-8" ? 0 : bytes.size() / 2), '\0');
  char* from = const_cast<char*>(bytes.data());  // iconv only reads it
  char* to = text.data();
  std::size_t unread = bytes.size();
  std::size_t room = text.size();
  if (unread > 0) iconv(converter.get(), &from, &unread, &to, &room);
  text.resize(text.size() - room);
  unify_line_ends(text);
  if (unread > 0) {
    throw InputError(fmt::format("{}:{}: the byte 0x{:02x} is not {} text; save the file as UTF-8", name,
                                 std::count(text.begin(), text.end(), '\n') + 1,
                                 static_cast<unsigned char>(*from), encoding));
  }
  constexpr std::string_view byte_order_mark = "\xef\xbb\xbf";
  while (text.starts_with(byte_order_mark)) text.erase(0, byte_order_mark.size());
  return text;
}

}  // namespace momenta

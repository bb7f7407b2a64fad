#include "store/reading.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <chrono>
#include <cstring>
#include <fstream>
#include <thread>

namespace momenta::store {

void throw_if_unreadable(const std::filesystem::path& path, int code) {
  if (code == 0 || code == ENOENT || code == ENOTDIR || code == ENAMETOOLONG) return;
  std::string_view remedy = "check the file system";
  if (code == EACCES || code == EPERM) remedy = "make it readable";
  if (code == EMFILE) remedy = "raise the limit on open files (ulimit -n)";
  constexpr std::array passing = {EIO, ESTALE, EINTR, EAGAIN, EBUSY, ETIMEDOUT, ENFILE, ENOLCK, ENOMEM};
  throw ReadError(fmt::format("cannot read {}: {}; {}, then run the same command again", path.string(),
                              std::strerror(code), remedy),
                  std::ranges::find(passing, code) != passing.end());
}

void wait_to_retry(const ReadError& error, int attempt) {
  constexpr int most_attempts = 10;
  // What is thrown here may not pass, so that an enclosing `retrying` does not begin the attempts anew.
  if (!error.may_pass() || attempt == most_attempts) throw ReadError(error.what(), false);
  std::this_thread::sleep_for(std::chrono::milliseconds(std::min(5 << attempt, 500)));
}

std::filesystem::file_type type_of(const std::filesystem::path& path) {
  return retrying([&] {
    std::error_code error;
    const std::filesystem::file_type type = std::filesystem::status(path, error).type();
    throw_if_unreadable(path, error.value());
    return error ? std::filesystem::file_type::not_found : type;
  });
}

std::vector<std::filesystem::path> list_folder(const std::filesystem::path& folder) {
  return retrying([&] {
    std::vector<std::filesystem::path> entries;
    std::error_code error;
    for (std::filesystem::directory_iterator it(folder, error), end; !error && it != end; it.increment(error))
      entries.push_back(it->path());
    throw_if_unreadable(folder, error.value());
    std::sort(entries.begin(), entries.end());
    return entries;
  });
}

std::optional<std::string> read_small_file(const std::filesystem::path& file) {
  return retrying([&]() -> std::optional<std::string> {
    std::ifstream stream(file, std::ios::binary);
    std::string text;
    for (std::array<char, 4096> block{}; stream;) {
      stream.read(block.data(), std::ssize(block));
      text.append(block.data(), stream.gcount());
    }
    if (stream.eof()) return text;
    throw_if_unreadable(file, errno);
    return std::nullopt;
  });
}

}  // namespace momenta::store

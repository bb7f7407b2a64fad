#include "store/atomic_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <chrono>
#include <cstdlib>
#include <cstring>
#include <fstream>

#include "core/error.hpp"
#include "core/process.hpp"
#include "core/text.hpp"

namespace momenta::store {
namespace {

namespace fs = std::filesystem;

/// A temporary file is called .tmp@HOST@PROCESS@COUNT, so that its writer can be told from its name.
constexpr std::string_view temporary_mark = ".tmp";

/// Returns the errno, or 0.
int flush_to_disk(const fs::path& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return errno;
  const int code = fsync(descriptor) == 0 || errno == EINVAL ? 0 : errno;  // EINVAL: nothing to flush to
  close(descriptor);
  return code;
}

bool is_abandoned(const fs::path& path) {
  const std::vector<std::string> parts = split(path.filename().string(), '@');
  if (parts.size() != 4 || parts[0] != temporary_mark) return false;
  if (has_ended(parts[1], std::atol(parts[2].c_str()))) return true;
  std::error_code gone;
  const auto written = fs::last_write_time(path, gone);
  return !gone && fs::file_time_type::clock::now() - written > std::chrono::hours(1);
}

}  // namespace

void fail_to_write(const fs::path& file, int code) {
  std::string_view remedy = "check the file system";
  const bool is_full = code == ENOSPC || code == EDQUOT || code == EFBIG;
  if (is_full) remedy = "free some space";
  if (code == EACCES || code == EROFS || code == EPERM) remedy = "make the folder writable or choose another";
  throw StorageError(fmt::format("cannot write {}: {}; {}, then run the same command again", file.string(),
                                 std::strerror(code), remedy),
                     is_full || code == EROFS);
}

void publish(const fs::path& file, const std::function<void(const fs::path&)>& write) {
  static std::atomic<long> count = 0;
  const fs::path folder = file.has_parent_path() ? file.parent_path() : ".";
  const fs::path temporary =
      folder / fmt::format("{}@{}@{}@{}", temporary_mark, host_name(), getpid(), ++count);
  std::error_code error;
  fs::create_directories(folder, error);
  if (error) fail_to_write(file, error.value());
  try {
    write(temporary);
    if (const int code = flush_to_disk(temporary)) fail_to_write(file, code);
    fs::rename(temporary, file, error);
    if (error) fail_to_write(file, error.value());
  } catch (...) {
    // A library that failed may still hold the file open; emptying it gives the space back regardless.
    fs::resize_file(temporary, 0, error);
    fs::remove(temporary, error);
    throw;
  }
  flush_to_disk(folder);  // makes the rename last; some network file systems refuse, and need no such step
}

void publish_text(const fs::path& file, std::string_view text) {
  publish(file, [&](const fs::path& temporary) {
    errno = 0;
    std::ofstream stream(temporary, std::ios::binary);
    stream << text;
    stream.close();
    if (!stream) fail_to_write(file, errno != 0 ? errno : EIO);
  });
}

void sweep_temporaries(const fs::path& folder) {
  std::error_code error;
  for (fs::recursive_directory_iterator it(folder, error), end; !error && it != end; it.increment(error)) {
    if (std::error_code ignored; is_abandoned(it->path())) fs::remove(it->path(), ignored);
  }
}

}  // namespace momenta::store

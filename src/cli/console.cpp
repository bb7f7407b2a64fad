#include "cli/console.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>

#include "core/error.hpp"
#include "core/process.hpp"
#include "core/text.hpp"
#include "core/version.hpp"

namespace momenta::cli {
namespace {

void to_stderr(const std::string& text) { std::fwrite(text.data(), 1, text.size(), stderr); }

std::string bar_text(double fraction, const std::string& text, const std::string& brief) {
  winsize window{};
  const std::size_t columns =
      ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 0 ? window.ws_col : 80;
  constexpr std::size_t width = 16;
  std::string bar(static_cast<std::size_t>(std::min(fraction, 1.0) * width), '#');
  bar.resize(width, '-');
  return fmt::format("[{}] {}", bar, columns < 100 ? brief : text).substr(0, columns - 1);
}

}  // namespace

ProgressStyle detect_progress_style() {
  if (environment("TERM") == "dumb") return ProgressStyle::lines;
  if (isatty(STDERR_FILENO) != 0) return ProgressStyle::bar;
  // mpirun gives its ranks a pipe and copies that to its own standard error.
  std::error_code ignored;
  const std::filesystem::path parent = fmt::format("/proc/{}", getppid());
  const std::string program = std::filesystem::read_symlink(parent / "exe", ignored).filename().string();
  const bool is_mpirun = program == "orterun" || program == "prterun" || program == "prte";
  const bool on_terminal =
      std::filesystem::read_symlink(parent / "fd/2", ignored).string().starts_with("/dev/pts/");
  return is_mpirun && on_terminal ? ProgressStyle::bar : ProgressStyle::lines;
}

std::string progress_text(const engine::Progress& progress) {
  std::string text = fmt::format("{}%, {} of {}", static_cast<int>(100 * progress.fraction),
                                 progress.finished, count_text(progress.runs, "run"));
  if (progress.diverged > 0) text += fmt::format(", {} diverged", progress.diverged);
  if (progress.failed > 0) text += fmt::format(", {} failed", progress.failed);
  if (progress.seconds > 0) text += fmt::format(", {} so far", duration_text(progress.seconds));
  if (progress.seconds_left) text += fmt::format(", about {} left", duration_text(*progress.seconds_left));
  return text;
}

void Console::clear_bar() {
  if (bar_is_shown_) to_stderr("\r\033[K");
  bar_is_shown_ = false;
}

void Console::say(const std::string& line) {
  const std::lock_guard lock(mutex_);
  clear_bar();
  to_stderr(line + '\n');
}

void Console::show(double fraction, double seconds, const std::string& text, const std::string& brief) {
  const std::lock_guard lock(mutex_);
  if (style_ == ProgressStyle::bar) {
    to_stderr('\r' + bar_text(fraction, text, brief) + "\033[K");
    bar_is_shown_ = true;
  } else if (style_ == ProgressStyle::lines && seconds >= next_line_) {
    to_stderr(text + '\n');
    next_line_ = seconds + std::clamp(seconds / 2, 10.0, 600.0);
  }
}

void Console::show(const engine::Progress& progress) {
  engine::Progress brief = progress;
  brief.seconds = 0;
  show(progress.fraction, progress.seconds, progress_text(progress), progress_text(brief));
}

void Console::show_download(double bytes, double expected, double seconds) {
  const std::string text = fmt::format("{} of about {}", bytes_text(bytes), bytes_text(expected));
  show(bytes / expected, seconds, text, text);
}

void Console::print(const std::string& text) {
  const std::lock_guard lock(mutex_);
  clear_bar();
  const bool written =
      std::fwrite(text.data(), 1, text.size(), stdout) == text.size() && std::fflush(stdout) == 0;
  if (written) return;
  const int code = errno;
  std::error_code ignored;
  const bool has_hung_up = code == EIO && std::filesystem::is_character_file("/dev/stdout", ignored);
  if (code != EPIPE && !has_hung_up)
    throw StorageError(fmt::format("cannot write to standard output: {}", std::strerror(code)));
}

}  // namespace momenta::cli

#pragma once

#include <mutex>
#include <string>

#include "engine/progress.hpp"

namespace momenta::cli {

enum class ProgressStyle { bar, lines, none };

/// A bar if standard error reaches a terminal, also by way of mpirun; else lines.
ProgressStyle detect_progress_style();

/// "42%, 10 of 24 runs, 1 diverged, 1 min 12 s so far, about 1 min 40 s left"
std::string progress_text(const engine::Progress& progress);

/// Standard error, shared by messages and the progress display. May be used from any thread.
class Console {
 public:
  void set_style(ProgressStyle style) { style_ = style; }
  void say(const std::string& line);
  void show(const engine::Progress& progress);
  void show_download(double bytes, double expected, double seconds);
  /// Writes to standard output. Throws StorageError if that fails.
  void print(const std::string& text);

 private:
  void clear_bar();
  /// `brief` takes the place of `text` on a narrow terminal.
  void show(double fraction, double seconds, const std::string& text, const std::string& brief);

  std::mutex mutex_;
  ProgressStyle style_ = ProgressStyle::lines;
  bool bar_is_shown_ = false;
  double next_line_ = 5;  // seconds into the launch
};

}  // namespace momenta::cli

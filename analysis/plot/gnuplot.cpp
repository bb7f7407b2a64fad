#include "analysis/plot/gnuplot.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <deque>
#include <fstream>
#include <iterator>
#include <system_error>
#include <thread>

#include "analysis/plot/script.hpp"
#include "analysis/tables/escape.hpp"
#include "core/text.hpp"
#include "store/atomic_file.hpp"

namespace momenta::analysis {
namespace {

constexpr int not_found = 127;
constexpr unsigned most_processes = 4;  // a login node is shared

/// The absolute path of gnuplot, which is started in another folder; empty if it is not on PATH.
std::string find_gnuplot() {
  const char* path = std::getenv("PATH");
  for (const std::string& folder : split(path != nullptr ? path : "", ':')) {
    const std::filesystem::path program = std::filesystem::path(folder) / "gnuplot";
    if (access(program.c_str(), X_OK) == 0 && std::filesystem::is_regular_file(program))
      return std::filesystem::absolute(program);
  }
  return {};
}

std::string read_text(const std::filesystem::path& file) {
  std::ifstream in(file, std::ios::binary);
  return {std::istreambuf_iterator<char>(in), std::istreambuf_iterator<char>()};
}

/// An earlier report's picture must not pass for one of the new data.
void remove_picture(const std::filesystem::path& file) {
  if (unlink(file.c_str()) != 0 && errno != ENOENT) store::fail_to_write(file, errno);
}

/// gnuplot writes its pictures in place, and does not notice if that fails. So it draws into a scratch
/// folder, and only whole pictures are taken from there.
class Easel {
 public:
  explicit Easel(const std::filesystem::path& folder) : folder_(folder), scratch_(folder) {}

  /// `script` runs before the figure's own, and draws the pictures that only the page needs.
  void prepare(const std::string& name, const std::string& script) const {
    const std::string into = gnuplot_string(scratch_.path().filename().string() + '/');
    append(name + ".gp", fmt::format("into = {}\n{}", into, script));
  }

  /// No shell is involved, and every argument is a slug, so nothing in a name or a path is interpreted.
  pid_t start(const std::string& program, const std::string& name) const {
    const std::string print = name + ".gp";
    const std::string log = scratch_.path().filename() / (name + ".log");
    const std::string first = scratch_.path().filename() / print;
    const pid_t child = fork();
    if (child < 0) throw std::system_error(errno, std::generic_category(), "cannot start gnuplot");
    if (child > 0) return child;
    if (chdir(folder_.c_str()) == 0) {
      const int messages = open(log.c_str(), O_WRONLY | O_CREAT | O_TRUNC, 0666);
      dup2(open("/dev/null", O_RDONLY), STDIN_FILENO);
      dup2(messages, STDOUT_FILENO);
      dup2(messages, STDERR_FILENO);
      execl(program.c_str(), "gnuplot", "--default-settings", first.c_str(), print.c_str(), nullptr);
    }
    _exit(not_found);
  }

  /// Publishes the pictures of a gnuplot that has ended with that status.
  void collect(const std::string& name, int status, Drawings& out) const {
    if (WIFSIGNALED(status)) {
      out.failures.push_back(
          fmt::format("gnuplot was killed by signal {} on {}.gp, so any pictures of that name are older ones",
                      WTERMSIG(status), (folder_ / name).string()));
      return;
    }
    const auto published = [&](const char* ending) {
      std::string whole = picture(name + ending);
      if (!whole.empty()) {
        store::publish_text(folder_ / (name + ending), whole);
        return whole;
      }
      if (status == 0 && !trim(read_text(scratch_.path() / (name + ending))).empty())
        out.failures.push_back(fmt::format("gnuplot did not finish {}{}", (folder_ / name).string(), ending));
      remove_picture(folder_ / (name + ending));
      return whole;
    };
    Drawing drawing{.print = published(".svg"), .phone = picture(name + ".phone.svg")};
    drawing.svg_only = published(".pdf").empty();
    drawing.svg_only = published(".png").empty() || drawing.svg_only;
    out.by_name[name] = std::move(drawing);
    if (status == 0) return;
    const std::vector<std::string> lines = split(trim(read_text(scratch_.path() / (name + ".log"))), '\n');
    out.failures.push_back(
        fmt::format("gnuplot failed on {}.gp: {}", name, lines.empty() ? "it gave no reason" : lines.back()));
  }

  /// Empty unless it has the ending of its format. Throws StorageError if there was no room for the rest.
  std::string picture(const std::string& file) const {
    std::string bytes = read_text(scratch_.path() / file);
    for (const char* ending : {"</svg>", "%%EOF", "IEND\xAE\x42\x60\x82"}) {
      if (trim(bytes).ends_with(ending)) return bytes;
    }
    // One more block fails for the same reason as gnuplot's did, if it did.
    append(file, std::string(4096, ' '));
    return {};
  }

 private:
  void append(const std::string& file, std::string_view text) const {
    errno = 0;
    std::ofstream stream(scratch_.path() / file, std::ios::binary | std::ios::app);
    stream << text;
    stream.close();
    if (!stream) store::fail_to_write(folder_ / file, errno != 0 ? errno : EIO);
  }

  std::filesystem::path folder_;
  store::ScratchFolder scratch_;
};

}  // namespace

Drawings draw_figures(const std::vector<const Figure*>& figures, const std::filesystem::path& folder,
                      const Figure* cover) {
  const std::string program = find_gnuplot();
  for (const Figure* figure : figures) {
    store::publish_text(folder / (figure->name + ".csv"), figure_data(*figure));
    store::publish_text(folder / (figure->name + ".gp"), figure_script(*figure, Medium::print));
    if (!program.empty()) continue;
    for (const char* ending : {".svg", ".pdf", ".png"}) remove_picture(folder / (figure->name + ending));
  }
  if (program.empty()) return {.gnuplot_missing = !figures.empty()};

  const Easel easel(folder);
  for (const Figure* figure : figures) {
    easel.prepare(figure->name, figure_script(*figure, Medium::phone) +
                                    (figure == cover ? figure_script(*figure, Medium::cover) : ""));
  }
  // All have ended before a picture is published, so that a failure to write leaves none of them running.
  std::deque<pid_t> running;
  std::vector<int> statuses;
  const auto wait_until = [&](std::size_t left) {
    for (; running.size() > left; running.pop_front()) {
      int& status = statuses.emplace_back();
      while (waitpid(running.front(), &status, 0) < 0 && errno == EINTR) {
      }
    }
  };
  for (const Figure* figure : figures) {
    wait_until(std::clamp(std::thread::hardware_concurrency(), 1U, most_processes) - 1);
    running.push_back(easel.start(program, figure->name));
  }
  wait_until(0);
  Drawings drawings;
  for (std::size_t i = 0; i < figures.size(); ++i) easel.collect(figures[i]->name, statuses[i], drawings);
  if (cover != nullptr) drawings.cover = easel.picture(cover->name + ".cover.svg");
  return drawings;
}

}  // namespace momenta::analysis

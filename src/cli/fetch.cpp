#include "cli/fetch.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <optional>

#include "core/child.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "data/known.hpp"
#include "data/locate.hpp"
#include "store/atomic_file.hpp"
#include "store/reading.hpp"
#include "study/file/keys.hpp"

namespace momenta::cli {
namespace {

namespace fs = std::filesystem;

/// One mirror's failure, after which the next is tried.
struct Miss {
  std::string why;
};

/// Why `file` is not that piece of that set, as the rest of a sentence about it.
std::optional<std::string> mismatch(const fs::path& file, const data::KnownSet& known, data::Piece piece) {
  try {
    const data::Wanted wanted{piece};
    const std::string checksum = data::piece_checksum(data::read_file(file, "", wanted), wanted);
    if (checksum == known.file(piece).checksum) return std::nullopt;
    return fmt::format("has the checksum {}, where {} has {}", checksum, known.name,
                       known.file(piece).checksum);
  } catch (const InputError& error) {
    const std::string message = std::string(error.what()).substr(file.native().size() + 1);
    return message.substr(0, message.find(';'));
  }
}

void download(const std::string& address, const fs::path& into, const data::KnownSet& known,
              data::Piece piece, const std::function<void(double, double)>& show) {
  const double expected = known.file(piece).download_bytes;
  const double most_bytes = 10 * expected;  // enough if a proxy unpacks it
  double received = 0;
  const auto goes_on = [&] {
    std::error_code absent;
    const std::uintmax_t size = fs::file_size(into, absent);
    received = absent ? 0 : static_cast<double>(size);
    show(received, expected);
    return received <= most_bytes;
  };
  const Reply reply =
      run_child({"curl", "--fail", "--silent", "--show-error", "--location", "--globoff", "--proto",
                 "=http,https", "--connect-timeout", "20", "--speed-time", "30", "--speed-limit", "100",
                 "--output", fs::absolute(into).string(), "--url", address},
                {.goes_on = goes_on});
  if (reply.start_error != 0) {
    throw std::runtime_error(fmt::format("curl cannot be started: {}; install it, or download {} yourself",
                                         std::strerror(reply.start_error), address));
  }
  if (!goes_on()) throw Miss{"it sent over " + bytes_text(most_bytes)};
  if (reply.text.starts_with("curl: (23)")) {
    throw StorageError(fmt::format("cannot write in {}; free some space, or choose another folder with -o",
                                   into.parent_path().string()));
  }
  if (!reply.succeeded) throw Miss{reply.text.substr(0, reply.text.find('\n'))};
  if (const auto why = mismatch(into, known, piece)) throw Miss{"what it sent " + *why};
}

const data::KnownSet& set_to_fetch(const std::string& name) {
  if (const data::KnownSet* known = data::find_known(study::plain_name(name))) return *known;
  std::vector<std::string> names;
  names.reserve(data::known_sets.size());
  for (const data::KnownSet& known : data::known_sets) names.emplace_back(known.name);
  throw InputError(fmt::format("unknown data set \"{}\"; {}", name, suggest(name, names)));
}

/// Returns whether a mirror gave it. That one moves to the front, so that a dead one is waited for only once.
bool fetch_piece(const fs::path& file, const data::KnownSet& known, data::Piece piece,
                 std::vector<std::string>& mirrors, const Say& say,
                 const std::function<void(double, double)>& show) {
  for (auto mirror = mirrors.begin(); mirror != mirrors.end(); ++mirror) {
    const std::string address =
        fmt::format("{}{}{}", *mirror, mirror->ends_with('/') ? "" : "/", data::published_name(piece));
    say("fetching " + address);
    try {
      store::publish(file,
                     [&](const fs::path& temporary) { download(address, temporary, known, piece, show); });
      std::rotate(mirrors.begin(), mirror, mirror + 1);
      return true;
    } catch (const Miss& miss) {
      say("warning: that failed: " + miss.why);
    }
  }
  return false;
}

}  // namespace

fs::path fetch_dataset(const FetchOptions& options, const Say& say,
                       const std::function<void(double, double)>& show) {
  const data::KnownSet& known = set_to_fetch(options.name);
  const fs::path root = options.folder.empty() ? data::cache_folder() : options.folder;
  if (root.empty()) throw InputError("HOME is not set; name a folder with -o");
  const fs::path folder = root / known.name;
  std::vector<data::Piece> missing;
  using enum data::Piece;
  for (const data::Piece piece : {training, labels, test, test_labels}) {
    const fs::path file = folder / data::published_name(piece);
    if (!store::is_present(file)) {
      missing.push_back(piece);
    } else if (const std::optional<std::string> why = mismatch(file, known, piece)) {
      throw InputError(
          fmt::format("{} {}; move it away, or choose another folder with -o", file.string(), *why));
    }
  }
  if (missing.empty()) say(fmt::format("{} is already there", known.name));
  if (!missing.empty()) store::sweep_temporaries(folder);
  std::vector<std::string> mirrors = options.mirrors;
  if (mirrors.empty()) mirrors.assign(known.mirrors.begin(), known.mirrors.end());
  for (const data::Piece piece : missing) {
    if (fetch_piece(folder / data::published_name(piece), known, piece, mirrors, say, show)) continue;
    const std::string failure = fmt::format(
        "no mirror gave the {} of {}; fetch them on a machine with internet, such as a login node, or "
        "name one with --mirror",
        data::piece_text(piece), known.name);
    if (piece == training) throw std::runtime_error(failure);
    say("warning: " + failure);
  }
  if (!missing.empty() && !options.folder.empty())
    say("for studies to find it, set MOMENTA_DATA to " + fs::absolute(root).string());
  return folder / data::published_name(training);
}

}  // namespace momenta::cli

#include "cli/fetch.hpp"

#include <fmt/format.h>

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

/// Why `file` is not that set, as the rest of a sentence about it.
std::optional<std::string> mismatch(const fs::path& file, const data::KnownSet& known) {
  try {
    const std::string checksum = data::read_file(file, "").description.checksum;
    if (checksum == known.checksum) return std::nullopt;
    return fmt::format("has the checksum {}, where {} has {}", checksum, known.name, known.checksum);
  } catch (const InputError& error) {
    const std::string message = std::string(error.what()).substr(file.native().size() + 1);
    return message.substr(0, message.find(';'));
  }
}

void download(const std::string& address, const fs::path& into, const data::KnownSet& known,
              const std::function<void(double, double)>& show) {
  const double most_bytes = 10 * known.download_bytes;  // enough if a proxy unpacks it
  double received = 0;
  const auto goes_on = [&] {
    std::error_code absent;
    const std::uintmax_t size = fs::file_size(into, absent);
    received = absent ? 0 : static_cast<double>(size);
    show(received, known.download_bytes);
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
  if (const auto why = mismatch(into, known)) throw Miss{"what it sent " + *why};
}

const data::KnownSet& set_to_fetch(const std::string& name) {
  if (const data::KnownSet* known = data::find_known(study::plain_name(name))) return *known;
  std::vector<std::string> names;
  names.reserve(data::known_sets.size());
  for (const data::KnownSet& known : data::known_sets) names.emplace_back(known.name);
  throw InputError(fmt::format("unknown data set \"{}\"; {}", name, suggest(name, names)));
}

}  // namespace

fs::path fetch_dataset(const FetchOptions& options, const Say& say,
                       const std::function<void(double, double)>& show) {
  const data::KnownSet& known = set_to_fetch(options.name);
  const fs::path root = options.folder.empty() ? data::cache_folder() : options.folder;
  if (root.empty()) throw InputError("HOME is not set; name a folder with -o");
  fs::path file = root / known.name / data::published_name;
  if (store::is_present(file)) {
    const std::optional<std::string> why = mismatch(file, known);
    if (why)
      throw InputError(
          fmt::format("{} {}; move it away, or choose another folder with -o", file.string(), *why));
    say(fmt::format("{} is already there", known.name));
    return file;
  }
  store::sweep_temporaries(file.parent_path());
  std::vector<std::string> mirrors = options.mirrors;
  if (mirrors.empty()) mirrors.assign(known.mirrors.begin(), known.mirrors.end());
  for (const std::string& mirror : mirrors) {
    const std::string address =
        fmt::format("{}{}{}", mirror, mirror.ends_with('/') ? "" : "/", data::published_name);
    say("fetching " + address);
    try {
      store::publish(file, [&](const fs::path& temporary) { download(address, temporary, known, show); });
      if (!options.folder.empty())
        say("for studies to find it, set MOMENTA_DATA to " + fs::absolute(root).string());
      return file;
    } catch (const Miss& miss) {
      say("warning: that failed: " + miss.why);
    }
  }
  throw std::runtime_error(
      fmt::format("no mirror gave {}; fetch it on a machine with internet, such as a login node, or name one "
                  "with --mirror",
                  known.name));
}

}  // namespace momenta::cli

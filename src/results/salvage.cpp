#include "results/salvage.hpp"

#include <fmt/format.h>

#include "results/ledger.hpp"
#include "results/records.hpp"
#include "store/atomic_file.hpp"
#include "store/reading.hpp"

namespace momenta::results {

void salvage(const Folder& folder, const std::filesystem::path& file, const Say& warn) {
  if (!store::is_present(file)) return;  // another merge has seen to it
  std::string flaw;
  const auto can = [&](const auto& read) {
    try {
      read();
      return true;
    } catch (const store::UnusableFile& error) {
      if (flaw.empty()) flaw = error.what();
      return false;
    }
  };
  std::optional<store::ResultsFile> source;
  store::Summary rest;
  if (can([&] { source.emplace(file); })) {
    can([&] { rest = source->heading(); });
    can([&] { rest.index = read_runs(*source); });
  }
  const bool is_part = file != folder.results();
  const auto history = [&](std::size_t row) {
    const store::Table& runs = rest.index;
    return read_history(*source, runs.text("id", row),
                        is_part && keeps_history(status_named(runs.text("status", row)),
                                                 store::parse_observations(runs.text("observed", row))));
  };
  std::vector<std::size_t> sound;
  for (std::size_t row = 0; row < rest.index.rows(); ++row) {
    if (can([&] { history(row); })) sound.push_back(row);
  }
  if (flaw.empty()) return;
  if (!is_part && sound.empty()) expect_replaceable(folder, flaw);

  const std::int64_t lost = static_cast<std::int64_t>(rest.index.rows()) - std::ssize(sound);
  rest.missing_runs += lost;
  rest.index.reorder(sound);
  const std::filesystem::path kept = sound.empty() ? store::move_aside(file) : store::keep_aside(file);
  if (!sound.empty()) store::write_results(file, rest, history);
  warn(fmt::format("warning: {}; keeping the file as {}{}; momenta run computes any run that is then missing",
                   flaw, kept.string(),
                   is_part     ? ""
                   : lost == 1 ? " and taking that run from parts/"
                               : " and taking what it lost from parts/"));
}

}  // namespace momenta::results

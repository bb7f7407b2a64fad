#include "results/final_files.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "core/digest.hpp"
#include "core/text.hpp"
#include "store/reading.hpp"
#include "store/weights_file.hpp"

namespace momenta::results {
namespace {

/// The first release named launches and temporary files after the host and the process id, so launches whose
/// ids end alike could take each other's files.
std::set<std::string> launches_named_alike(const Folder& folder, const Ledger& ledger) {
  std::map<std::string, std::set<std::string>> by_ending;
  const auto add = [&](const std::string& id) { by_ending[id.substr(id.find('-') + 1)].insert(id); };
  for (const auto& entry : ledger.entries()) add(entry.second.launch);
  for (const std::filesystem::path& file : files_in(folder.launches(), ".h5")) add(file.stem().string());
  std::set<std::string> alike;
  for (auto& entry : by_ending) {
    if (entry.second.size() > 1) alike.merge(entry.second);
  }
  return alike;
}

std::string digest_of_weights(const std::filesystem::path& file) {
  std::string digests;
  for (const LayerWeights& layer : store::read_weights(file).layers) {
    digests += sha256(std::string_view(reinterpret_cast<const char*>(layer.weight.data()),
                                       layer.weight.size() * sizeof(double)));
  }
  return digests;
}

/// Runs with the same weights have the same loss. Where they have not, one file holds the other's weights,
/// and each that does not say whose it is counts as wrong.
void find_copies(const Folder& folder, const Ledger& ledger, const std::vector<std::string>& similar,
                 const std::set<std::string>& unnamed, std::set<std::string>& wrong) {
  const auto is_unnamed = [&](const std::string& id) { return unnamed.contains(id); };
  const auto have_one_loss = [&](const std::vector<std::string>& ids) {
    return std::ranges::all_of(ids, [&](const std::string& id) {
      return ledger.entries().at(id).final_loss == ledger.entries().at(ids.front()).final_loss;
    });
  };
  if (have_one_loss(similar) || std::ranges::none_of(similar, is_unnamed)) return;
  std::map<std::string, std::vector<std::string>> by_content;
  for (const std::string& id : similar) {
    if (!is_usable([&] { by_content[digest_of_weights(folder.weights(id))].push_back(id); }))
      wrong.insert(id);
  }
  for (const auto& entry : by_content) {
    if (!have_one_loss(entry.second))
      std::ranges::copy_if(entry.second, std::inserter(wrong, wrong.end()), is_unnamed);
  }
}

}  // namespace

void WeightFaults::report(const Folder& folder, const Say& warn) const {
  const auto say = [&](const std::set<std::string>& ids, std::string_view fault, std::string_view remedy) {
    if (ids.empty()) return;
    warn(fmt::format("warning: the weights of {} {} ({}{}); {}", count_text(ids.size(), "finished run"),
                     fault, ids.size() > 1 ? "such as " : "", folder.weights(*ids.begin()).string(), remedy));
  };
  say(missing, "are missing",
      "run the study again to restore them from checkpoints/ or, if that is deleted too, run it in a new "
      "folder");
  say(wrong, "are damaged or may be another run's",
      "do not use them, and run the study again to replace them");
}

WeightFaults check_weights(const Folder& folder, const Ledger& ledger) {
  WeightFaults faults;
  std::set<std::string> unnamed;
  std::map<std::vector<double>, std::vector<std::string>> by_last_bias;
  for (const auto& [id, entry] : ledger.entries()) {
    if (!entry.has_weights) continue;
    const std::filesystem::path file = folder.weights(id);
    store::WeightsHead head;
    if (!store::is_present(file)) {
      faults.missing.insert(id);
    } else if (!is_usable([&] { head = store::read_own_head(file); })) {
      faults.wrong.insert(id);
    } else {
      if (!head.is_named) unnamed.insert(id);
      by_last_bias[head.last_bias].push_back(id);
    }
  }
  if (unnamed.empty()) return faults;
  for (const auto& entry : by_last_bias) find_copies(folder, ledger, entry.second, unnamed, faults.wrong);
  const std::set<std::string> alike = launches_named_alike(folder, ledger);
  for (const std::string& id : unnamed) {
    if (alike.contains(ledger.entries().at(id).launch)) faults.doubtful.insert(id);
  }
  return faults;
}

GatheredSamples gather_samples(const Folder& folder, const Say& warn) {
  GatheredSamples all;
  const auto add = [&](const std::filesystem::path& file) {
    if (!unless_damaged([&] { all.samples.merge(store::read_samples(file)); }, warn))
      all.damaged.push_back(file);
  };
  if (store::is_present(folder.samples())) add(folder.samples());
  const std::size_t merged = all.samples.size();
  for (const std::filesystem::path& part : files_in(folder.sample_parts(), ".h5")) {
    if (!all.samples.contains(part.stem().string())) add(part);
  }
  all.has_new = all.samples.size() > merged;
  return all;
}

}  // namespace momenta::results

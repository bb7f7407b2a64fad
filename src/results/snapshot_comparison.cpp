#include "results/snapshot_comparison.hpp"

#include <algorithm>
#include <cmath>

#include "core/error.hpp"
#include "core/objective.hpp"
#include "core/text.hpp"
#include "results/ledger.hpp"
#include "store/columns.hpp"
#include "store/weights_file.hpp"

namespace momenta::results {
namespace {

double weight_distance(const std::filesystem::path& one, const std::filesystem::path& other) {
  const Weights a = store::read_own_weights(one);
  const Weights b = store::read_own_weights(other);
  const auto same_shape = [](const LayerWeights& x, const LayerWeights& y) {
    return x.outputs == y.outputs && x.inputs == y.inputs;
  };
  if (!std::equal(a.layers.begin(), a.layers.end(), b.layers.begin(), b.layers.end(), same_shape)) {
    throw InputError(one.string() + " and " + other.string() + " hold different networks");
  }
  double total = 0;
  for (std::size_t i = 0; i < a.layers.size(); ++i) {
    total = std::hypot(total, distance(a.layers[i].weight, b.layers[i].weight),
                       distance(a.layers[i].bias, b.layers[i].bias));
  }
  return total;
}

struct Distances {
  Vector steps = {0};  // both begin at the same weights
  Vector errors = {0};
};

Distances measure(const Folder& folder, const store::Table& index, std::size_t row, std::size_t partner) {
  const auto steps = static_cast<std::int64_t>(index.number("steps", row));
  const auto every = static_cast<std::int64_t>(index.number("snapshot_every", row));
  Distances found;
  for (std::int64_t step = every; step < steps; step += every) {
    found.steps.push_back(static_cast<double>(step));
    found.errors.push_back(weight_distance(folder.snapshot(index.text("trajectory", row), step),
                                           folder.snapshot(index.text("trajectory", partner), step)));
  }
  found.steps.push_back(static_cast<double>(steps));
  found.errors.push_back(
      weight_distance(folder.weights(index.text("id", row)), folder.weights(index.text("id", partner))));
  return found;
}

}  // namespace

ExtraSeries compare_snapshots(const Folder& folder, store::Table& index,
                              const std::set<std::string>& wrong_weights, const Say& warn) {
  std::map<std::string, std::size_t> with_snapshots;
  for (std::size_t row = 0; index.has("snapshot_every") && row < index.rows(); ++row) {
    if (index.number("snapshot_every", row) > 0) with_snapshots[index.text("id", row)] = row;
  }
  ExtraSeries extra;
  for (const auto& entry : with_snapshots) {
    const std::size_t row = entry.second;
    if (index.text("status", row) != "done") continue;
    for (const auto& [partner_id, label] : store::parse_partners(index.text("partners", row))) {
      const std::string sup_error = store::comparison_column("sup_error", label);
      const auto partner = with_snapshots.find(partner_id);
      if (partner == with_snapshots.end()) continue;
      if (wrong_weights.contains(entry.first) || wrong_weights.contains(partner->first)) {
        for (const char* measure_name : {"sup_error", "final_distance"})
          index.set(store::comparison_column(measure_name, label), row, std::nan(""));
        continue;
      }
      if (index.cell(sup_error, row)) continue;
      // A partner that has yet to be run again at this cadence has nothing to compare with.
      if (index.cell("snapshot_every", partner->second) != index.cell("snapshot_every", row)) continue;
      const std::string status = index.text("status", partner->second);
      index.set(store::comparison_column("target_status", label), row, status);
      Distances found;
      if (status != "done" ||
          !unless_damaged([&] { found = measure(folder, index, row, partner->second); }, warn))
        continue;
      index.set(sup_error, row, *std::max_element(found.errors.begin(), found.errors.end()));
      index.set(store::comparison_column("final_distance", label), row, found.errors.back());
      extra[row]["compare/" + label + "/step"].values = found.steps;
      extra[row]["compare/" + label + "/error"].values = found.errors;
    }
  }
  return extra;
}

}  // namespace momenta::results

#include "results/part_writer.hpp"

#include <fmt/format.h>

#include "core/process.hpp"

namespace momenta::results {

void PartWriter::add(Record record, double seconds) {
  if (histories_.empty()) oldest_ = monotonic_seconds() - seconds;
  batch_.index.append(record.fields);
  for (const auto& [name, value] : record.metrics) {
    if (!batch_.index.has(name)) batch_.index.set_role(name, store::Role::result);
    batch_.index.set(name, batch_.index.rows() - 1, value);
  }
  if (record.history) {
    for (const auto& entry : record.history->series) values_ += entry.second.values.size();
  }
  histories_.push_back(std::move(record.history));
}

bool PartWriter::is_due() const {
  constexpr double longest_wait = 2;  // seconds
  constexpr std::size_t most_records = 20'000;
  constexpr std::size_t most_values = 4'000'000;
  return !histories_.empty() && (histories_.size() >= most_records || values_ >= most_values ||
                                 monotonic_seconds() - oldest_ >= longest_wait);
}

void PartWriter::flush() {
  if (histories_.empty()) return;
  batch_.index.add_attributes(attributes_);
  store::write_results(folder_.parts() / fmt::format("{}-{}.h5", name_, published_), batch_,
                       [&](std::size_t row) { return histories_[row]; });
  ++published_;
  batch_ = {};
  histories_.clear();
  values_ = 0;
}

}  // namespace momenta::results

#include "engine/observers/recorder.hpp"

#include <algorithm>
#include <utility>

namespace momenta::engine {
namespace {

std::int64_t smallest_factor(std::int64_t number) {
  for (std::int64_t factor = 2; factor * factor <= number; ++factor) {
    if (number % factor == 0) return factor;
  }
  return number;
}

}  // namespace

void Recorder::put(const std::string& series, ConstView values, bool is_vector) {
  store::Series& into = rows_.series[series];
  into.width = is_vector ? values.size() : 0;
  into.values.insert(into.values.end(), values.begin(), values.end());
}

void Recorder::end_row(std::int64_t step) {
  rows_.step.push_back(step);
  sums_.push_back(std::exchange(pending_sum_, 0));
  if (std::ssize(rows_.step) > most_intervals_ + 1) thin();
}

void Recorder::thin() {
  // Meeting the epochs is not worth losing most of the rows to one large prime.
  const std::int64_t towards_period =
      period_ > cadence_ && period_ % cadence_ == 0 ? smallest_factor(period_ / cadence_) : 2;
  cadence_ *= towards_period <= std::min<std::int64_t>(7, most_intervals_) ? towards_period : 2;
  std::size_t kept = 0;
  for (std::size_t row = 0; row < rows_.step.size(); ++row) {
    pending_sum_ += sums_[row];
    if (!is_due(rows_.step[row])) continue;
    for (auto& entry : rows_.series) {
      const std::size_t width = std::max<std::size_t>(entry.second.width, 1);
      Vector& values = entry.second.values;
      for (std::size_t i = 0; i < width; ++i) values[kept * width + i] = values[row * width + i];
    }
    rows_.step[kept] = rows_.step[row];
    sums_[kept++] = std::exchange(pending_sum_, 0);
  }
  rows_.step.resize(kept);
  sums_.resize(kept);
  for (auto& entry : rows_.series)
    entry.second.values.resize(kept * std::max<std::size_t>(entry.second.width, 1));
}

store::History Recorder::finish(std::int64_t last_step, double time_step) const {
  store::History history = rows_;
  Vector sums = sums_;
  if (!is_due(last_step)) {
    history.step.push_back(last_step);
    sums.push_back(pending_sum_);
  }
  const bool keeps_means = !history.series.contains("loss");
  for (std::size_t row = 0; row < history.step.size(); ++row) {
    history.series["time"].values.push_back(static_cast<double>(history.step[row]) * time_step);
    const std::int64_t steps = row == 0 ? 1 : history.step[row] - history.step[row - 1];
    if (keeps_means) history.series["loss"].values.push_back(sums[row] / static_cast<double>(steps));
  }
  return history;
}

SavedState Recorder::save() const {
  SavedState state;
  state.put_number("cadence", static_cast<double>(cadence_));
  state.put_number("pending_sum", pending_sum_);
  state.put("sums", sums_);
  for (const auto& [name, series] : rows_.series) {
    state.put("values/" + name, series.values);
    state.put_number("width/" + name, static_cast<double>(series.width));
  }
  return state;
}

void Recorder::restore(const SavedState& state) {
  cadence_ = static_cast<std::int64_t>(state.number("cadence"));
  pending_sum_ = state.number("pending_sum");
  sums_ = state.get<double>("sums");
  rows_ = {};
  for (std::int64_t row = 0; row < std::ssize(sums_); ++row) rows_.step.push_back(row * cadence_);
  const std::string prefix = "width/";
  for (const auto& entry : state.arrays()) {
    if (!entry.first.starts_with(prefix)) continue;
    const std::string name = entry.first.substr(prefix.size());
    const auto width = static_cast<std::size_t>(state.number(entry.first));
    rows_.series[name] = {
        width, state.get<double>("values/" + name, sums_.size() * std::max<std::size_t>(width, 1))};
  }
}

}  // namespace momenta::engine

#include "study/run/comparisons.hpp"

#include "store/columns.hpp"

namespace momenta::study {

void Comparisons::observe(std::int64_t n, ConstView u, ConstView v) {
  for (const auto& entry : all_) entry.second->observe(n, u, v);
}

void Comparisons::put_readings(Recorder& recorder, bool with_vectors) const {
  for (const auto& [label, comparison] : all_) {
    for (const Reading& reading : comparison->readings()) {
      if (with_vectors || !reading.is_vector)
        recorder.put("compare/" + label + '/' + std::string(reading.name), reading.values, reading.is_vector);
    }
  }
}

void Comparisons::put_figures(Fields& fields) const {
  for (const auto& [label, comparison] : all_) {
    for (const auto& [name, value] : comparison->figures())
      fields[store::comparison_column(name, label)] = value;
  }
}

void Comparisons::save_into(SavedState& state) const {
  for (const auto& [label, comparison] : all_) state.nest("compare/" + label, comparison->save());
}

void Comparisons::restore_from(SavedState& state) {
  for (const auto& [label, comparison] : all_) comparison->restore(state.take("compare/" + label));
}

}  // namespace momenta::study

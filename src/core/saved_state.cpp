#include "core/saved_state.hpp"

namespace momenta {

void SavedState::nest(const std::string& prefix, SavedState part) {
  const std::string folder = prefix + '/';
  for (auto& [name, values] : part.arrays_) arrays_[folder + name] = std::move(values);
}

SavedState SavedState::take(const std::string& prefix) {
  const std::string folder = prefix + '/';
  SavedState part;
  for (auto it = arrays_.lower_bound(folder); it != arrays_.end() && it->first.starts_with(folder);) {
    part.arrays_[it->first.substr(folder.size())] = std::move(it->second);
    it = arrays_.erase(it);
  }
  return part;
}

}  // namespace momenta

#include "core/saved_state.hpp"

namespace momenta {

void SavedState::nest(const std::string& prefix, SavedState part) {
  const std::string folder = prefix + '/';
  for (auto& entry : part.arrays_) arrays_[folder + entry.first] = std::move(entry.second);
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

#include "store/checkpoints.hpp"

#include <algorithm>
#include <charconv>

#include "store/format.hpp"
#include "store/reading.hpp"

namespace momenta::store {
namespace {

const std::string checkpoint_format = "momenta-checkpoint";

}  // namespace

SavedState read_checkpoint(const std::filesystem::path& file) {
  return retrying([&] {
    const hdf5::Node root = open_format(file, checkpoint_format);
    check_own_name(file, root);
    SavedState state;
    for (const std::string& path : root.datasets()) {
      const hdf5::Node array = root.open(path);
      if (array.element() == hdf5::Element::float32) {
        state.put(path, array.read<float>());
      } else {
        state.put(path, array.read<double>());
      }
    }
    return state;
  });
}

std::vector<Checkpoints::Entry> Checkpoints::up_to(std::int64_t last_step) const {
  std::vector<Entry> entries;
  for (const std::filesystem::path& file : list_folder(folder_)) {
    const std::string name = file.filename().string();
    std::int64_t step = 0;
    const auto parsed = std::from_chars(name.data(), name.data() + name.size(), step);
    const std::string_view ending = parsed.ptr;
    if (parsed.ec == std::errc() && step <= last_step && (ending == ".h5" || ending == "-final.h5")) {
      entries.push_back({step, ending != ".h5", file});
    }
  }
  std::sort(entries.begin(), entries.end(), [](const Entry& a, const Entry& b) { return a.step > b.step; });
  return entries;
}

void Checkpoints::write(std::int64_t step, bool is_final, const SavedState& state) const {
  const std::string name = std::to_string(step) + (is_final ? "-final.h5" : ".h5");
  publish_format(folder_ / name, checkpoint_format, [&](const hdf5::Node& root) {
    write_own_name(folder_ / name, root);
    for (const auto& entry : state.arrays()) {
      std::visit([&](const auto& values) { root.write(entry.first, values, {.checksum = true}); },
                 entry.second);
    }
  });
  // The one before stays, in case this one is found damaged.
  if (const std::vector<Entry> earlier = up_to(step - 1); !earlier.empty())
    drop_passing(earlier.front().step - 1);
}

void Checkpoints::drop_passing(std::int64_t last_step) const {
  for (const Entry& entry : up_to(last_step)) {
    if (std::error_code gone; !entry.is_final) std::filesystem::remove(entry.file, gone);
  }
}

}  // namespace momenta::store

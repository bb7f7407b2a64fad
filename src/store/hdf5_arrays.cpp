// Reading the large arrays of files that others wrote.
#include <fmt/format.h>

#include <set>

#include "core/interruption.hpp"
#include "store/hdf5.hpp"
#include "store/hdf5_handle.hpp"

namespace momenta::store::hdf5 {

std::uintmax_t Node::source_bytes() const {
  const auto name_from = [&](const auto& get) {
    std::string name(check(get(nullptr, 0)), '\0');
    check(get(name.data(), name.size() + 1));
    return std::filesystem::path(name);
  };
  const auto own = name_from([&](char* to, std::size_t size) { return H5Fget_name(id_, to, size); });
  std::set<std::filesystem::path> files = {own};
  const Handle creation(check(H5Dget_create_plist(id_)));
  std::size_t sources = 0;
  if (H5Pget_layout(creation) == H5D_VIRTUAL) check(H5Pget_virtual_count(creation, &sources));
  for (std::size_t i = 0; i < sources; ++i) {
    const auto source =
        name_from([&](char* to, std::size_t size) { return H5Pget_virtual_filename(creation, i, to, size); });
    // HDF5 looks in these places.
    std::filesystem::path found = source == "." ? own : "";
    for (const auto& place : {source, own.parent_path() / source.filename(), own.parent_path() / source}) {
      if (std::filesystem::is_regular_file(place)) found = place;
    }
    if (found.empty()) fail(fmt::format("is virtual, and its source {} is missing", source.string()));
    // HDF5 also gives zeros for a source that it cannot open. A name with % is a pattern for many.
    const auto path =
        name_from([&](char* to, std::size_t size) { return H5Pget_virtual_dsetname(creation, i, to, size); });
    if (path.native().find('%') == std::string::npos) open_file(found).open(path.relative_path());
    files.insert(found);
  }
  std::uintmax_t bytes = 0;
  for (const std::filesystem::path& file : files) bytes += std::filesystem::file_size(file);
  return bytes;
}

std::vector<double> Node::read_rows(std::size_t first, std::size_t count) const {
  heed_stop();
  if (element() == Element::other || element() == Element::text) fail("does not hold numbers");
  const Shape whole = shape();
  std::vector<hsize_t> start(whole.size());
  std::vector<hsize_t> extents(whole.begin(), whole.end());
  start.at(0) = first;
  extents.at(0) = count;
  const Handle part(check(H5Dget_space(id_)));
  check(H5Sselect_hyperslab(part, H5S_SELECT_SET, start.data(), nullptr, extents.data(), nullptr));
  const Handle memory(check(H5Screate_simple(static_cast<int>(extents.size()), extents.data(), nullptr)));
  std::vector<double> values(check(H5Sget_simple_extent_npoints(memory)));
  check(H5Dread(id_, H5T_NATIVE_DOUBLE, memory, part, H5P_DEFAULT, values.data()));
  return values;
}

}  // namespace momenta::store::hdf5

#include "store/format.hpp"

#include <fmt/format.h>

#include "core/error.hpp"
#include "store/reading.hpp"

namespace momenta::store {
namespace {

std::string own_name(const std::filesystem::path& file) {
  return (file.parent_path().filename() / file.filename()).string();
}

}  // namespace

void publish_format(const std::filesystem::path& file, const std::string& format,
                    const std::function<void(const hdf5::Node&)>& fill) {
  hdf5::publish_file(file, [&](const hdf5::Node& root) {
    root.set_attributes({{"format", format}, {"format_version", format_version}});
    fill(root);
  });
}

void write_own_name(const std::filesystem::path& file, const hdf5::Node& root) {
  root.set_attributes({{"written_as", own_name(file)}});
}

bool check_own_name(const std::filesystem::path& file, const hdf5::Node& root) {
  const auto name = field_or<std::string>(root.attributes(), "written_as", "");
  if (!name.empty() && name != own_name(file))
    throw UnusableFile(file, fmt::format("{} holds what was written as {}", file.string(), name));
  return !name.empty();
}

void check_version(const std::filesystem::path& file, const Fields& root_attributes) {
  const auto version = field_or<std::int64_t>(root_attributes, "format_version", 0);
  if (version > format_version) {
    throw NewerFormatError(
        fmt::format("{} has format version {}, but this Momenta reads up to {}; use a newer release",
                    file.string(), version, format_version));
  }
}

hdf5::Node open_format(const std::filesystem::path& file, const std::string& format) {
  hdf5::Node root = hdf5::open_file(file);
  const Fields attributes = root.attributes();
  if (field_or<std::string>(attributes, "format", "") != format ||
      field_or<std::int64_t>(attributes, "format_version", 0) < 1) {
    throw UnusableFile(file,
                       fmt::format("{} is an HDF5 file, but not of the format \"{}\" that momenta run writes",
                                   file.string(), format));
  }
  check_version(file, attributes);
  return root;
}

}  // namespace momenta::store

#pragma once

#include <filesystem>
#include <functional>
#include <string>

#include "store/hdf5.hpp"

namespace momenta::store {

/// Raise it for any change that an older reader would misread, and keep reading the older versions.
inline constexpr std::int64_t format_version = 1;

/// Publishes a file whose root carries `format` and the version.
void publish_format(const std::filesystem::path& file, const std::string& format,
                    const std::function<void(const hdf5::Node& root)>& fill);

/// Opens a file that `publish_format` wrote with this or an older version. Throws InputError.
hdf5::Node open_format(const std::filesystem::path& file, const std::string& format);

/// Records in a file that is being written whose it is: its own name and that of its folder.
void write_own_name(const std::filesystem::path& file, const hdf5::Node& root);
/// Throws UnusableFile if the file was written under another name. False if it does not say, as those of the
/// first release do not.
bool check_own_name(const std::filesystem::path& file, const hdf5::Node& root);

/// Throws NewerFormatError if the root carries a version that this release cannot read.
void check_version(const std::filesystem::path& file, const Fields& root_attributes);

}  // namespace momenta::store

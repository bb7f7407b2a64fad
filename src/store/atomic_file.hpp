#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <string_view>

namespace momenta::store {

/// Has `write` fill a temporary file beside `file`, flushes that to disk and renames it into place, so that
/// a reader or a kill finds the old file or the new one, whole. Makes missing folders. Throws StorageError.
void publish(const std::filesystem::path& file,
             const std::function<void(const std::filesystem::path&)>& write);
void publish_text(const std::filesystem::path& file, std::string_view text);

/// Removes, at any depth, the temporary files of writers that were killed.
void sweep_temporaries(const std::filesystem::path& folder);

/// Throws the StorageError for `file`, with the remedy that suits the errno `code`.
[[noreturn]] void fail_to_write(const std::filesystem::path& file, int code);

}  // namespace momenta::store

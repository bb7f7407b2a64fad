#include "problems/plugin/library.hpp"

#include <dlfcn.h>
#include <fmt/format.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <map>

#include "core/digest.hpp"
#include "core/error.hpp"

namespace momenta::problems {
namespace {

const momenta_interface* open_library(const std::string& path) {
  const auto refusal = [&](const std::string& why) { return SettingError("library", path + ' ' + why); };
  void* handle = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (handle == nullptr) {
    throw refusal(
        fmt::format("cannot be loaded ({}); build it for this machine with -shared -fPIC", dlerror()));
  }
  const auto entry = reinterpret_cast<decltype(&momenta_plugin)>(dlsym(handle, "momenta_plugin"));
  const momenta_interface* calls = entry == nullptr ? nullptr : entry();
  if (calls == nullptr) throw refusal("has no momenta_plugin(); include <momenta/plugin.h> and define it");
  if (calls->version != MOMENTA_PLUGIN_VERSION) {
    throw refusal(fmt::format("has version {} of the interface, but this release knows only {}; {}",
                              calls->version, MOMENTA_PLUGIN_VERSION,
                              calls->version < 1
                                  ? "set version to MOMENTA_PLUGIN_VERSION"
                                  : "upgrade Momenta, or build it with this release's header"));
  }
  if (calls->open == nullptr || calls->value == nullptr || calls->gradient == nullptr)
    throw refusal("leaves open, value or gradient NULL; set all three");
  return calls;
}

}  // namespace

const std::string& lasting_checksum(const std::string& path, const std::string& key) {
  static std::map<std::string, std::string> checksums;
  if (const auto found = checksums.find(path); found != checksums.end()) return found->second;
  std::ifstream file(path, std::ios::binary);
  if (std::error_code ignored; !file || !std::filesystem::is_regular_file(path, ignored)) {
    throw SettingError(
        key, fmt::format("the {} {} cannot be read: {}; give its path relative to the study file", key, path,
                         file ? "it is not an ordinary file" : std::strerror(errno)));
  }
  return checksums[path] = sha256(file);
}

const Library& load_library(const std::string& path) {
  static std::map<std::string, Library> libraries;
  if (const auto found = libraries.find(path); found != libraries.end()) return found->second;
  const std::string& checksum = lasting_checksum(path, "library");
  return libraries[path] = {open_library(path), checksum};
}

}  // namespace momenta::problems

#include "problems/plugin/library.hpp"

#include <dlfcn.h>
#include <fmt/format.h>

#include <cerrno>
#include <cstring>
#include <map>
#include <string_view>

#include "core/error.hpp"
#include "store/reading.hpp"

namespace momenta::problems {
namespace {

SettingError library_refusal(const std::string& path, const std::string& why) {
  return {"library", path + ' ' + why};
}

void* open_handle(const std::string& path) {
  void* handle = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (handle != nullptr) return handle;
  // Only the end of this text tells a failure of the system from a file that is no library.
  const std::string why = dlerror();
  for (const int code : {EIO, ESTALE, EINTR, EAGAIN, ETIMEDOUT, ENFILE, EMFILE, ENOMEM}) {
    if (why.ends_with(std::strerror(code)) || why.ends_with(fmt::format("Error {}", code)))
      store::throw_if_unreadable(path, code);
  }
  throw library_refusal(
      path, fmt::format("cannot be loaded ({}); build it for this machine with -shared -fPIC", why));
}

/// What the exported function of that name returns, or null.
template <class Interface>
const Interface* exported(void* handle, const char* name) {
  const auto entry = reinterpret_cast<const Interface* (*)()>(dlsym(handle, name));
  return entry == nullptr ? nullptr : entry();
}

Library open_library(const std::string& path) {
  void* handle = store::retrying([&] { return open_handle(path); });
  if (const auto* calls = exported<momenta_interface_v2>(handle, "momenta_plugin_v2")) {
    if (calls->open == nullptr || calls->evaluate == nullptr)
      throw library_refusal(path, "leaves open or evaluate NULL; set both");
    return {.v2 = calls};
  }
  const auto* calls = exported<momenta_interface>(handle, "momenta_plugin");
  if (calls == nullptr) {
    throw library_refusal(
        path,
        "has no momenta_plugin_v2() and no momenta_plugin(); include <momenta/plugin.h> and "
        "define one, or upgrade Momenta if the library is for a later release");
  }
  if (calls->version != MOMENTA_PLUGIN_VERSION) {
    throw library_refusal(path,
                          fmt::format("has version {} of the interface in momenta_plugin(), which is for "
                                      "version 1; set version to MOMENTA_PLUGIN_VERSION, or define "
                                      "momenta_plugin_v2() for version 2",
                                      calls->version));
  }
  if (calls->open == nullptr || calls->value == nullptr || calls->gradient == nullptr)
    throw library_refusal(path, "leaves open, value or gradient NULL; set all three");
  return {.v1 = calls};
}

}  // namespace

const Library& load_library(const std::string& path) {
  static std::map<std::string, Library> libraries;
  if (const auto found = libraries.find(path); found != libraries.end()) return found->second;
  return libraries[path] = open_library(path);
}

}  // namespace momenta::problems

#pragma once

#include <hdf5.h>

#include <filesystem>
#include <string>
#include <utility>

namespace momenta::store::hdf5 {

/// Owns any HDF5 identifier.
class Handle {
 public:
  Handle() = default;
  explicit Handle(hid_t id) : id_(id) {}
  Handle(Handle&& other) noexcept : id_(other.release()) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  ~Handle() {
    if (id_ >= 0) H5Idec_ref(id_);
  }

  operator hid_t() const { return id_; }
  hid_t release() { return std::exchange(id_, H5I_INVALID_HID); }

 private:
  hid_t id_ = H5I_INVALID_HID;
};

struct OpenFile {
  std::filesystem::path name;  ///< as the user knows it, not the temporary one
  bool writing = false;
  int close_failure =
      0;  ///< the errno of an object that failed to close, which is when small ones are written
  Handle id;

  /// Throws for the HDF5 call on `object` that has just failed.
  [[noreturn]] void fail_call(const std::string& object) const;
};

/// The errno behind the HDF5 call that has just failed, or `fallback`.
int last_errno(int fallback);

/// Property lists and types that every file shares.
struct Defaults {
  hid_t text_type;
  hid_t link_creation;
  hid_t group_creation;
  hid_t file_access;
};
const Defaults& defaults();

template <class Status>
Status Node::check(Status status, const std::string& child) const {
  if (status < 0) file_->fail_call(child.empty() && !path_.empty() ? path_ : path_ + '/' + child);
  return status;
}

}  // namespace momenta::store::hdf5

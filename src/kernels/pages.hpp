#pragma once

#include <cstddef>
#include <memory>

namespace momenta::kernels {

/// Zeroed memory straight from the system, on huge pages where it grants them. A page is placed near the
/// thread that first writes to it. Throws std::bad_alloc.
class Pages {
 public:
  Pages() = default;
  explicit Pages(std::size_t bytes);

  template <class Element>
  Element* as() const {
    return static_cast<Element*>(start_);
  }

 private:
  struct Unmap {
    std::size_t bytes;
    void operator()(void* mapping) const;
  };
  std::unique_ptr<void, Unmap> mapping_{nullptr, Unmap{0}};
  void* start_ = nullptr;
};

}  // namespace momenta::kernels

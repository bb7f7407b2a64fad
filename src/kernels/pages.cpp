#include "kernels/pages.hpp"

#include <sys/mman.h>

#include <new>

namespace momenta::kernels {

Pages::Pages(std::size_t bytes) {
  constexpr std::size_t huge_page = std::size_t{2} << 20;
  std::size_t space = bytes + huge_page;
  start_ = mmap(nullptr, space, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (start_ == MAP_FAILED) throw std::bad_alloc();  // NOLINT(performance-no-int-to-ptr)
  mapping_ = {start_, Unmap{space}};
  std::align(huge_page, bytes, start_, space);
#ifdef MADV_HUGEPAGE
  madvise(start_, bytes, MADV_HUGEPAGE);  // a refusal only costs speed
#endif
}

void Pages::Unmap::operator()(void* mapping) const { munmap(mapping, bytes); }

}  // namespace momenta::kernels

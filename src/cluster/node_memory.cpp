// The copy is an anonymous file that the other ranks open through /proc. Unlike an MPI window it does not
// depend on the size of /dev/shm or on one-sided components, and a killed job leaves nothing behind.
#include "cluster/node_memory.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/mman.h>
#include <unistd.h>

#include <filesystem>

#include "core/process.hpp"
#include "core/text.hpp"

namespace momenta::cluster {
namespace {

/// Returns −1 on failure.
int anonymous_copy(const std::string& name, std::span<const std::byte> bytes) {
  const int descriptor = memfd_create(name.c_str(), MFD_CLOEXEC);
  while (descriptor >= 0 && !bytes.empty()) {
    const ssize_t written = write(descriptor, bytes.data(), bytes.size());
    if (written <= 0) {
      close(descriptor);
      return -1;
    }
    bytes = bytes.subspan(written);
  }
  return descriptor;
}

SharedBytes map_copy(const std::string& path, const std::string& name, std::size_t size) {
  // Ranks in separate containers number their processes differently, so the name is checked.
  std::error_code unreachable;
  if (std::filesystem::read_symlink(path, unreachable).string().find(name) == std::string::npos) return {};
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return {};
  void* address = mmap(nullptr, size, PROT_READ, MAP_SHARED, descriptor, 0);
  close(descriptor);
  if (address == MAP_FAILED) return {};
  return {{static_cast<const std::byte*>(address), size},
          std::shared_ptr<void>(address, [size](void* mapped) { munmap(mapped, size); })};
}

}  // namespace

SharedBytes share_on_node(const World& world, std::span<const std::byte> bytes) {
  if (world.size(Scope::node) == 1) return {};
  int descriptor = -1;
  std::string offer;
  if (world.rank(Scope::node) == 0) {
    const std::string name = fmt::format("momenta-data-{}-{:.6f}", getpid(), wall_seconds());
    descriptor = anonymous_copy(name, bytes);
    offer = fmt::format("/proc/{}/fd/{} {} {}", getpid(), descriptor, name, bytes.size());
  }
  const std::vector<std::string> words = split(world.broadcast(offer, Scope::node), ' ');
  SharedBytes shared = map_copy(words.at(0), words.at(1), std::stoull(words.at(2)));
  world.gather("", Scope::node);  // every rank has opened it
  if (descriptor >= 0) close(descriptor);
  return shared;
}

}  // namespace momenta::cluster

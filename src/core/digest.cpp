#include "core/digest.hpp"

#include <openssl/evp.h>

#include <algorithm>
#include <array>
#include <istream>
#include <memory>
#include <optional>
#include <stdexcept>

#include "core/interruption.hpp"

namespace momenta {
namespace {

using Piece = std::optional<std::span<const std::byte>>;

/// OpenSSL 3 would look the algorithm up again for each hash, which takes longer than hashing a run's id.
const EVP_MD* algorithm() {
#if OPENSSL_VERSION_MAJOR >= 3
  static const EVP_MD* const fetched = EVP_MD_fetch(nullptr, "SHA256", nullptr);
  return fetched;
#else
  return EVP_sha256();
#endif
}

/// `next` gives one piece after another, and then nothing.
template <class Next>
std::string digest_pieces(Next next) {
  const std::unique_ptr<EVP_MD_CTX, decltype(&EVP_MD_CTX_free)> context(EVP_MD_CTX_new(), EVP_MD_CTX_free);
  bool ok = context && EVP_DigestInit_ex(context.get(), algorithm(), nullptr) == 1;
  constexpr std::size_t block = 1 << 16;
  while (const Piece piece = next()) {
    for (std::size_t first = 0; first < piece->size(); first += block) {
      const std::size_t count = std::min(block, piece->size() - first);
      if (count == block) heed_stop();
      ok = ok && EVP_DigestUpdate(context.get(), piece->data() + first, count) == 1;
    }
  }
  std::array<unsigned char, 32> digest{};
  if (!ok || EVP_DigestFinal_ex(context.get(), digest.data(), nullptr) != 1) {
    throw std::runtime_error("OpenSSL could not compute a SHA-256 checksum");
  }
  constexpr std::string_view digits = "0123456789abcdef";
  std::string text(2 * digest.size(), '0');
  for (std::size_t i = 0; i < digest.size(); ++i) {
    text[2 * i] = digits[digest[i] >> 4];
    text[2 * i + 1] = digits[digest[i] & 15];
  }
  return text;
}

}  // namespace

std::string sha256(std::initializer_list<std::span<const std::byte>> pieces) {
  return digest_pieces(
      [&, piece = pieces.begin()]() mutable { return piece == pieces.end() ? Piece() : *piece++; });
}

std::string sha256(std::istream& stream) {
  std::string block(1 << 16, '\0');
  return digest_pieces([&] {
    const auto count = static_cast<std::size_t>(stream.read(block.data(), std::ssize(block)).gcount());
    return count == 0 ? Piece() : std::as_bytes(std::span(block).first(count));
  });
}

std::string sha256(std::string_view text) { return sha256({std::as_bytes(std::span(text))}); }

}  // namespace momenta

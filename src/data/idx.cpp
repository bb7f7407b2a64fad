#include "data/idx.hpp"

#include <fmt/core.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>

#include "core/error.hpp"
#include "core/text.hpp"

namespace momenta::data {
namespace {

constexpr double most_bytes = 8e9;
constexpr double best_deflate_ratio = 1032;

/// A file's bytes, inflated on the way if it is gzipped.
class Source {
 public:
  explicit Source(const std::filesystem::path& file)
      : file_(file), stream_(gzopen(file.c_str(), "rb"), gzclose) {
    if (!stream_) fail(fmt::format("cannot be opened: {}", std::strerror(errno)));
    gzbuffer(stream_.get(), 1 << 18);
  }

  /// Returns fewer bytes than asked for only at the end.
  std::size_t read(std::span<std::uint8_t> into) {
    const std::size_t got = gzfread(into.data(), 1, into.size(), stream_.get());
    int code = Z_OK;
    gzerror(stream_.get(), &code);
    if (code == Z_ERRNO) fail(fmt::format("cannot be read: {}", std::strerror(errno)));
    if (code == Z_BUF_ERROR) fail("is cut short inside its gzip stream; fetch it again");
    if (code != Z_OK) fail("has a damaged gzip stream; fetch it again");
    return got;
  }

  std::size_t read_extent() {
    std::array<std::uint8_t, 4> bytes{};
    if (read(bytes) != bytes.size()) fail("is cut short inside its header; fetch it again");
    std::size_t extent = 0;
    for (const std::uint8_t byte : bytes) extent = extent << 8 | byte;
    return extent;
  }

  /// The most that a file of this size can hold.
  double capacity() const {
    std::error_code unknown;
    const auto size = static_cast<double>(std::filesystem::file_size(file_, unknown));
    return gzdirect(stream_.get()) != 0 ? size : size * best_deflate_ratio;
  }

  [[noreturn]] void fail(std::string_view what) const {
    throw InputError(fmt::format("{} {}", file_.string(), what));
  }

 private:
  std::filesystem::path file_;
  std::unique_ptr<gzFile_s, decltype(&gzclose)> stream_;
};

/// Returns the number of dimensions.
int read_magic(Source& source) {
  std::array<std::uint8_t, 4> magic{};
  if (source.read(magic) != magic.size()) source.fail("is empty or cut short; fetch it again");
  if (magic[0] == 0x1f && magic[1] == 0x8b) source.fail("is gzipped twice; unpack it once with gunzip");
  if (std::find(magic.begin(), magic.end(), '<') != magic.end() && magic[0] != 0) {
    source.fail("is a web page, probably an error from a download; fetch it again");
  }
  if (magic[0] != 0 || magic[1] != 0)
    source.fail("is not an IDX file; give one like train-images-idx3-ubyte");
  if (magic[2] != 8) source.fail("holds IDX values other than unsigned bytes, which cannot be read");
  if (magic[3] == 1)
    source.fail("holds labels, not images; give the file named like train-images-idx3-ubyte");
  if (magic[3] != 2 && magic[3] != 3) {
    source.fail(fmt::format("has {} dimensions, but images need 2 or 3", magic[3]));
  }
  return magic[3];
}

}  // namespace

Dataset read_idx(const std::filesystem::path& file) {
  Source source(file);
  const int dimensions = read_magic(source);
  const std::size_t images = source.read_extent();
  const std::size_t height = dimensions == 3 ? source.read_extent() : 1;
  const std::size_t width = source.read_extent();

  const double claimed =
      static_cast<double>(images) * static_cast<double>(height) * static_cast<double>(width);
  const std::string claim = fmt::format("{} images of {} x {}", images, height, width);
  if (claimed == 0) source.fail(fmt::format("holds no pixels: its header gives {}", claim));
  if (claimed > most_bytes) {
    source.fail(fmt::format("claims {}, beyond the limit of {}", claim, bytes_text(most_bytes)));
  }
  const std::string cut_short = fmt::format("is cut short: its header promises {}; fetch it again", claim);
  if (claimed > source.capacity()) source.fail(cut_short);

  std::vector<std::uint8_t> pixels(images * height * width);
  if (source.read(pixels) != pixels.size()) source.fail(cut_short);
  // Reading on to the end also makes zlib verify the stream's checksum.
  if (std::array<std::uint8_t, 1> extra{}; source.read(extra) != 0) {
    source.fail(fmt::format("goes on after the {} that its header promises; fetch it again", claim));
  }
  return make_dataset(file.filename().string(), height, width, std::move(pixels));
}

}  // namespace momenta::data

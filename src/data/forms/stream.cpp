#include "data/forms/stream.hpp"

#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <new>
#include <system_error>
#include <utility>

#include "core/interruption.hpp"

namespace momenta::data {
namespace {

class FilePart final : public Stream {
 public:
  FilePart(std::istream& file, std::uint64_t offset, std::uint64_t size)
      : file_(file), offset_(offset), size_(size) {}

  bool is_packed() const override { return false; }
  double stored_size() const override { return static_cast<double>(size_); }
  double stored_read() const override { return static_cast<double>(done_); }

 private:
  std::size_t fill(std::span<char> into) override {
    heed_stop();
    const std::size_t count = std::min<std::uint64_t>({into.size(), size_ - done_, 1 << 24});
    if (count == 0) return 0;
    errno = 0;
    file_.seekg(static_cast<std::streamoff>(offset_ + done_));
    if (!file_.read(into.data(), static_cast<std::streamsize>(count))) {
      if (errno != 0) throw std::system_error(errno, std::generic_category());
      throw Flaw("became shorter while it was read; wait until it is complete");
    }
    done_ += count;
    return count;
  }

  std::istream& file_;
  std::uint64_t offset_;
  std::uint64_t size_;
  std::uint64_t done_ = 0;
};

/// A stream made from another.
class Filter : public Stream {
 public:
  explicit Filter(std::unique_ptr<Stream> source) : source_(std::move(source)) {}

  bool is_packed() const override { return source_->is_packed(); }
  double stored_size() const override { return source_->stored_size(); }
  double stored_read() const override { return source_->stored_read(); }

 protected:
  Stream& source() { return *source_; }

 private:
  std::unique_ptr<Stream> source_;
};

class Inflater final : public Filter {
 public:
  Inflater(std::unique_ptr<Stream> packed, Wrapper wrapper) : Filter(std::move(packed)), wrapper_(wrapper) {
    if (inflateInit2(&state_, wrapper == Wrapper::gzip ? 16 + MAX_WBITS : -MAX_WBITS) != Z_OK)
      throw std::bad_alloc();
  }
  Inflater(const Inflater&) = delete;
  Inflater& operator=(const Inflater&) = delete;
  ~Inflater() override { inflateEnd(&state_); }

  bool is_packed() const override { return true; }

 private:
  bool has_input() {
    if (state_.avail_in == 0) {
      state_.avail_in = static_cast<uInt>(source().read(input_));
      state_.next_in = reinterpret_cast<Bytef*>(input_.data());
    }
    return state_.avail_in > 0;
  }

  std::size_t fill(std::span<char> into) override {
    const std::string kind = wrapper_ == Wrapper::gzip ? "gzip" : "zip";
    const auto room = static_cast<uInt>(std::min<std::size_t>(into.size(), 1 << 20));
    state_.next_out = reinterpret_cast<Bytef*>(into.data());
    state_.avail_out = room;
    while (state_.avail_out == room) {
      if (at_end_) {
        // Gzip files may be laid end to end.
        if (wrapper_ == Wrapper::none || !has_input()) return 0;
        inflateReset(&state_);
      }
      const bool had_input = has_input();
      const int code = inflate(&state_, Z_NO_FLUSH);
      at_end_ = code == Z_STREAM_END;
      if (code == Z_BUF_ERROR && !had_input)
        throw Flaw("is cut short inside its " + kind + " stream; fetch it again");
      if (code != Z_OK && !at_end_) throw Flaw("has a damaged " + kind + " stream; fetch it again");
    }
    expanded_ += room - state_.avail_out;
    if (expanded_ > most_expanded(stored_read())) throw expansion_flaw();
    return room - state_.avail_out;
  }

  Wrapper wrapper_;
  z_stream state_{};
  std::string input_ = std::string(1 << 12, '\0');  // small, so that `stored_read` keeps pace with the output
  bool at_end_ = false;
  double expanded_ = 0;
};

class Verifier final : public Filter {
 public:
  Verifier(std::unique_ptr<Stream> plain, std::uint32_t crc) : Filter(std::move(plain)), expected_(crc) {}

 private:
  std::size_t fill(std::span<char> into) override {
    const std::size_t count = source().read(into);
    crc_ = crc32_z(crc_, reinterpret_cast<const Bytef*>(into.data()), count);
    if (count == 0 && crc_ != expected_) throw Flaw("is damaged: its checksum is wrong; fetch it again");
    return count;
  }

  std::uint32_t expected_;
  uLong crc_ = 0;
};

}  // namespace

std::size_t Stream::read(std::span<char> into) {
  std::size_t done = ahead_.copy(into.data(), into.size());
  ahead_.erase(0, done);
  for (std::size_t count = 1; done < into.size() && count > 0; done += count)
    count = fill(into.subspan(done));
  return done;
}

std::string_view Stream::peek(std::size_t count) {
  std::string bytes(count, '\0');
  bytes.resize(read(bytes));
  ahead_.insert(0, bytes);
  return std::string_view(ahead_).substr(0, count);
}

std::string Stream::take(std::size_t count) {
  std::string bytes(count, '\0');
  if (read(bytes) != count) throw Flaw("is cut short inside its header; fetch it again");
  return bytes;
}

std::unique_ptr<Stream> part_of_file(std::istream& file, std::uint64_t offset, std::uint64_t size) {
  return std::make_unique<FilePart>(file, offset, size);
}

std::unique_ptr<Stream> inflated(std::unique_ptr<Stream> packed, Wrapper wrapper) {
  return std::make_unique<Inflater>(std::move(packed), wrapper);
}

std::unique_ptr<Stream> verified(std::unique_ptr<Stream> plain, std::uint32_t crc) {
  return std::make_unique<Verifier>(std::move(plain), crc);
}

std::uint64_t big_endian(std::string_view bytes) {
  std::uint64_t number = 0;
  for (const char byte : bytes) number = number << 8 | static_cast<unsigned char>(byte);
  return number;
}

std::uint64_t little_endian(std::string_view bytes) {
  std::uint64_t number = 0;
  for (std::size_t i = bytes.size(); i-- > 0;) number = number << 8 | static_cast<unsigned char>(bytes[i]);
  return number;
}

}  // namespace momenta::data

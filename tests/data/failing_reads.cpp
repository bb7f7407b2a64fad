// A file that the system fails to read is neither damaged nor absent.
#include <boost/test/unit_test.hpp>
#include <cerrno>
#include <cstring>
#include <sstream>

#include "data/locate.hpp"
#include "store/reading.hpp"
#include "support/scratch.hpp"

using namespace momenta;

namespace {

/// Fails one of its reads, as a file on a network may.
class FailingBuffer : public std::stringbuf {
 public:
  FailingBuffer(const std::string& content, int good_reads) : std::stringbuf(content), left_(good_reads) {}
  bool has_failed() const { return left_ < 0; }

 private:
  std::streamsize xsgetn(char* into, std::streamsize count) override {
    if (left_-- != 0) return std::stringbuf::xsgetn(into, count);
    errno = ESTALE;
    return 0;
  }

  int left_;
};

}  // namespace

BOOST_AUTO_TEST_CASE(each_failed_read_is_reported_with_its_cause) {
  for (const char* name : {"idx/gzipped-twice", "npy/bytes", "zip/stored", "zip/table", "csv/header"}) {
    std::ifstream fixture(std::string(MOMENTA_TEST_FIXTURES) + "/fuzz/" + name, std::ios::binary);
    const std::string content(std::istreambuf_iterator<char>(fixture), {});
    for (int good_reads = 0;; ++good_reads) {
      FailingBuffer buffer(content, good_reads);
      std::istream file(&buffer);
      const std::string message =
          test::message_of<std::system_error>([&] { data::read_content(file, content.size(), ""); });
      BOOST_TEST(message == (buffer.has_failed() ? std::strerror(ESTALE) : "nothing was thrown"), name);
      if (buffer.has_failed()) continue;
      BOOST_TEST(good_reads > 0);
      break;
    }
  }
}

BOOST_AUTO_TEST_CASE(a_path_that_cannot_be_examined_is_not_called_absent) {
  const test::Scratch scratch;
  const std::filesystem::path loop = scratch.path() / "loop";  // fails for root too, unlike permissions
  std::filesystem::create_symlink(loop, loop);
  for (const std::string& data : {loop.string(), (loop / "table.csv#2-").string()}) {
    const std::string message = test::message_of<store::ReadError>([&] { data::load(data); });
    BOOST_TEST(test::contains(message, std::strerror(ELOOP)), message);
  }
  const std::string long_list =
      scratch.write("table.csv", "7,2\n").string() + "#" + std::string(300, '0') + "2";
  BOOST_TEST(data::load(long_list).dataset.description.features() == 1U);
}

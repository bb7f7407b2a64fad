#include <boost/test/unit_test.hpp>
#include <cstdlib>

#include "core/digest.hpp"
#include "core/error.hpp"
#include "data/locate.hpp"
#include "support/scratch.hpp"

using namespace momenta;
using namespace std::string_literals;

namespace {

const std::string two_images = "\0\0\x08\x03\0\0\0\x02\0\0\0\x01\0\0\0\x03"s + "abcdef";

std::string gzipped(const test::Scratch& scratch, const std::string& content) {
  const std::string file = scratch.write("plain", content).string();
  BOOST_TEST_REQUIRE(std::system(("gzip -f '" + file + "'").c_str()) == 0);
  std::ifstream stream(file + ".gz", std::ios::binary);
  return {std::istreambuf_iterator<char>(stream), {}};
}

}  // namespace

BOOST_AUTO_TEST_CASE(idx_is_known_by_its_content_whatever_its_name) {
  const test::Scratch scratch;
  for (const auto& file :
       {scratch.write("unpacked.gz", two_images), scratch.write("packed", gzipped(scratch, two_images)),
        scratch.write("kaggle/train-images.idx3-ubyte/train-images.idx3-ubyte", two_images)
            .parent_path()
            .parent_path()}) {
    const data::Dataset set = data::load(file.string()).dataset;
    BOOST_TEST(set.description.checksum == sha256(two_images));
    BOOST_TEST(set.description.images == 2U);
    BOOST_TEST(set.value(1, 2) == 'f' / 255.0);
  }
}

BOOST_AUTO_TEST_CASE(a_bad_file_is_refused_with_its_cause) {
  const test::Scratch scratch;
  const std::string packed = gzipped(scratch, two_images);
  std::string damaged = packed;
  damaged[damaged.size() - 6] ^= 1;
  const std::map<std::string, std::string> causes = {
      {"", "is empty"},
      {"<!DOCTYPE html>", "web page"},
      {"\0\0\x08\x01\0\0\0\x01\x07"s, "labels"},
      {two_images.substr(0, 20), "cut short"},
      {two_images + "g", "goes on after"},
      {packed.substr(0, packed.size() - 3), "cut short"},
      {damaged, "damaged gzip"},
      {"\0\0\x08\x03\xff\xff\xff\xff\0\0\0\x1c\0\0\0\x1c"s, "beyond the limit"}};
  for (const auto& entry : causes) {
    const std::string message =
        test::message_of<InputError>([&] { data::load(scratch.write("f", entry.first).string()); });
    BOOST_TEST(test::contains(message, entry.second), message);
  }
}

BOOST_AUTO_TEST_CASE(a_name_never_yields_other_images) {
  const test::Scratch scratch;
  scratch.write("mnist/train-images-idx3-ubyte", two_images);
  setenv("MOMENTA_DATA", scratch.path().c_str(), 1);
  try {
    BOOST_TEST(data::load("mnist").dataset.description.images == 60000U);  // from a cache of this machine
  } catch (const InputError& error) {
    BOOST_TEST(test::contains(error.what(), "holds other images"));
  }
  BOOST_TEST(data::load(scratch.write("x/mnist", two_images).string()).dataset.description.name == "./mnist");
}

#include "data/forms/foreign.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"

namespace momenta::data {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view convert = "load it in Python and write it with numpy.save, or save it as CSV";
constexpr std::string_view unpack = "unpack it";

struct Foreign {
  std::string_view signature;
  std::string_view what;
  std::string_view remedy = convert;
  std::size_t offset = 0;
};

constexpr Foreign foreign_formats[] = {
    {"version https://git-lfs", "only a pointer of Git LFS", "run git lfs pull"},
    {"\x89HDF", "an HDF5 file inside an archive", unpack},
    {"PK\3\4", "a zip file inside an archive", unpack},
    {"1AY&SY", "packed by bzip2", unpack, 4},
    {"\3757zXZ", "packed by xz", unpack},
    {"\x28\xb5\x2f\xfd", "packed by zstd", unpack},
    {"7z\xbc\xaf", "packed by 7-Zip", unpack},
    {"Rar!\x1a", "packed by RAR", unpack},
    {"ustar\0"sv, "a tar archive", unpack, 257},
    {"ustar  \0"sv, "a tar archive", unpack, 257},
    {"\x80\2", "a Python pickle"},
    {"\x80\3", "a Python pickle"},
    {"\x80\4", "a Python pickle"},
    {"\x80\5", "a Python pickle"},
    {"MATLAB 5.0 MAT-file", "a MATLAB file older than version 7.3", "save it again with -v7.3, or as CSV"},
    {"%%MatrixMarket", "a Matrix Market file"},
    {"PAR1\x15", "a Parquet file"},
    {"ARROW1\0"sv, "an Arrow or Feather file"},
    {"SQLite format 3", "an SQLite database"},
    {"CDF\1", "a NetCDF 3 file"},
    {"CDF\2", "a NetCDF 3 file"},
    {"\x0e\3\x13\1", "an HDF4 file"},
    {"SIMPLE  =", "a FITS file"},
    {"X\n\0\0"sv, "a file of R", "save it with write.csv"},
    {"RDX2\n", "a file of R", "save it with write.csv"},
    {"RDX3\n", "a file of R", "save it with write.csv"},
    {"\xd0\xcf\x11\xe0", "a spreadsheet", "save it as CSV"},
    {"\x89PNG", "a PNG picture"},
    {"\xff\xd8\xff", "a JPEG picture"},
    {"II*\0"sv, "a TIFF picture"},
    {"MM\0*"sv, "a TIFF picture"},
    {"[[", "JSON"},
    {"[{", "JSON"},
    {"{\"", "JSON"},
};

}  // namespace

void refuse_foreign(std::string_view start) {
  if (start.empty()) throw Flaw("is empty; fetch it again");
  const std::size_t first = start.find_first_not_of(" \t\r\n\xef\xbb\xbf");
  // A table may begin with "<=50K" or "<DATE>".
  for (const char* tag :
       {"<!doctype", "<?xml", "<html", "<head>", "</title>", "</h1>", "</body>", "</error>"}) {
    if (first != std::string_view::npos && start[first] == '<' &&
        lower_case(start).find(tag) != std::string::npos)
      throw Flaw("is a web page, probably an error from a download; fetch it again");
  }
  for (const Foreign& format : foreign_formats) {
    if (start.substr(std::min(format.offset, start.size())).starts_with(format.signature))
      throw Flaw(fmt::format("is {}, which Momenta does not read; {}", format.what, format.remedy));
  }
}

Flaw unknown_binary() {
  return Flaw(fmt::format(
      "is in a binary format that Momenta does not read, such as MATLAB 4 or the raw bytes of CIFAR-10; {}",
      convert));
}

}  // namespace momenta::data

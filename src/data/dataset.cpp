#include "data/dataset.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <utility>

#include "core/digest.hpp"
#include "core/text.hpp"
#include "data/known.hpp"

namespace momenta::data {
namespace {

/// Only the count of features enters, as a table does not tell the shape of its images.
std::string checksum_of(const Dataset& set) {
  const Description& d = set.description;
  constexpr std::array<std::uint8_t, 4> type_codes = {0x08, 0x0d, 0x0e, 0xff};  // IDX has no sparse type
  std::vector<std::uint8_t> header = {0, 0, type_codes.at(static_cast<std::size_t>(d.storage)), 3};
  const std::size_t height = std::max<std::size_t>(square_side(d.features()), 1);
  for (const std::size_t extent : {d.images, height, d.features() / height}) {
    for (const int shift : {24, 16, 8, 0}) header.push_back(static_cast<std::uint8_t>(extent >> shift));
  }
  return sha256({std::as_bytes(std::span(header)), std::as_bytes(set.bytes)});
}

}  // namespace

std::string Labels::classes_text() const {
  constexpr std::size_t most_shown = 10;
  std::vector<std::string> shown(std::min(classes.size(), most_shown));
  for (std::size_t i = 0; i < shown.size(); ++i) shown[i] = quote_text(classes[i].substr(0, 40));
  return fmt::format("{} {} ({}{})", classes.size(), classes.size() == 1 ? "class" : "classes", join(shown),
                     classes.size() > most_shown ? " and more" : "");
}

SparseRows Dataset::sparse_rows() const {
  const std::span starts(reinterpret_cast<const std::uint64_t*>(bytes.data()), description.images + 1);
  const std::size_t count = starts.back();
  const std::size_t before_columns = bytes.size() - count * sizeof(std::uint32_t);
  return {starts,
          {reinterpret_cast<const double*>(bytes.data() + starts.size_bytes()),
           before_columns == starts.size_bytes() ? 0 : count},
          {reinterpret_cast<const std::uint32_t*>(bytes.data() + before_columns), count}};
}

double Dataset::sparse_value(std::size_t row, std::size_t column) const {
  const SparseRows rows = sparse_rows();
  const std::size_t place = rows.find(row, column);
  return place < rows.starts[row + 1] && rows.columns[place] == column ? rows.value(place) : 0;
}

Dataset make_sparse(SparseRows rows, std::size_t width) {
  if (std::ranges::all_of(rows.values, [](double x) { return x == 1; })) rows.values = {};
  const auto owner = std::make_shared<std::vector<std::uint8_t>>();
  owner->reserve(rows.starts.size_bytes() + rows.values.size_bytes() + rows.columns.size_bytes());
  const auto append = [&](auto array) {
    const auto* first = reinterpret_cast<const std::uint8_t*>(array.data());
    owner->insert(owner->end(), first, first + array.size_bytes());
  };
  append(rows.starts);
  append(rows.values);
  append(rows.columns);
  return {{.images = rows.starts.size() - 1, .height = 1, .width = width, .storage = Storage::sparse},
          *owner,
          owner};
}

std::size_t square_side(std::size_t area) {
  const auto side = static_cast<std::size_t>(std::llround(std::sqrt(static_cast<double>(area))));
  return side * side == area ? side : 0;
}

std::vector<double> mean_image(const Dataset& set, std::size_t images) {
  std::vector<double> mean(set.description.features());
  if (set.description.storage == Storage::sparse) {
    const SparseRows rows = set.sparse_rows();
    for (std::size_t place = 0; place < rows.starts[images]; ++place)
      mean[rows.columns[place]] += rows.value(place);
  } else {
    for (std::size_t image = 0, place = 0; image < images; ++image) {
      for (double& sum : mean) sum += set.stored_value(place++);
    }
  }
  for (double& sum : mean) sum /= static_cast<double>(images);
  return mean;
}

Dataset identified(Dataset set, std::string file_name) {
  Description& description = set.description;
  description.checksum = checksum_of(set);
  description.name = std::move(file_name);
  for (const KnownSet& known : known_sets) {
    if (known.file(Piece::training).checksum == description.checksum) {
      description.name = known.name;
      break;
    }
    // A file that is merely called "mnist" must not pass for it in tables.
    if (known.name == description.name) description.name.insert(0, "./");
  }
  return set;
}

Dataset make_dataset(std::string name, std::size_t height, std::size_t width,
                     std::vector<std::uint8_t> pixels) {
  const auto owner = std::make_shared<const std::vector<std::uint8_t>>(std::move(pixels));
  return identified(
      {{.images = owner->size() / (height * width), .height = height, .width = width}, *owner, owner},
      std::move(name));
}

}  // namespace momenta::data

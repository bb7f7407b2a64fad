#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace momenta::data {

/// How the values are held. A pixel is a byte that stands for byte / 255.
enum class Storage { pixels, float32, float64, sparse };

/// How a file's numbers become values.
enum class Scaling {
  by_content,  ///< whichever of the others they call for
  divided,     ///< by 255
  fractions,   ///< as they are, but as pixels if all lie very near bytes divided by 255
  none,
};

/// How a file was read. A test file is read as its training file was.
struct Conventions {
  Scaling scaling = Scaling::none;
  std::optional<std::size_t> first_index;  ///< of a LIBSVM file
  std::vector<std::string> headings;       ///< one for each column of a table, even if it is empty
  std::vector<std::size_t> feature_columns;
  std::optional<std::size_t> label_column;
};

/// What identifies a data set, without its values.
struct Description {
  std::string name;      ///< "mnist" or "fashion-mnist" when the content is that, else the file's name
  std::string checksum;  ///< SHA-256 of the values as an IDX file, whatever form they came in
  std::size_t images = 0;
  std::size_t height = 0;
  std::size_t width = 0;
  Storage storage = Storage::pixels;
  std::string form;  ///< how the file was read, such as "gzip, CSV from line 2, leaving out column 1"
  std::string warning;
  Conventions conventions;

  std::size_t features() const { return height * width; }
};

/// The class of each row.
struct Labels {
  std::vector<std::string> classes;  ///< in sorted order
  std::vector<std::uint32_t> of_rows;
  std::string checksum;  ///< SHA-256 of `of_rows` as an IDX file
  std::string file;      ///< empty if they came with the rows

  /// Such as `3 classes ("ash", "elm", "oak")`.
  std::string classes_text() const;
};

/// The values that are not zero. Those of row i lie from starts[i] to starts[i + 1], by rising column.
struct SparseRows {
  std::span<const std::uint64_t> starts;
  std::span<const double> values;  ///< empty if all are 1
  std::span<const std::uint32_t> columns;

  double value(std::size_t place) const { return values.empty() ? 1 : values[place]; }
  /// The first place in the row whose column is at least that.
  std::size_t find(std::size_t row, std::size_t column) const {
    return std::lower_bound(columns.data() + starts[row], columns.data() + starts[row + 1], column) -
           columns.data();
  }
};

/// Images, or any rows of numbers, one after another.
struct Dataset {
  Description description;
  std::span<const std::uint8_t> bytes;  ///< if sparse, the three arrays of SparseRows
  std::shared_ptr<const void> owner;    ///< keeps `bytes` alive
  std::shared_ptr<const Labels> labels;

  std::shared_ptr<const std::vector<double>> centre;  ///< if set, subtracted from each image
  double scale = 1;

  SparseRows sparse_rows() const;
  /// `place` counts through the features of one image after another.
  double stored_value(std::size_t place) const {
    if (description.storage == Storage::pixels) return bytes[place] / 255.0;
    if (description.storage == Storage::float32) return reinterpret_cast<const float*>(bytes.data())[place];
    if (description.storage == Storage::float64) return reinterpret_cast<const double*>(bytes.data())[place];
    return sparse_value(place / description.features(), place % description.features());
  }
  /// What a network sees.
  double value(std::size_t image, std::size_t feature) const {
    return as_seen(stored_value(image * description.features() + feature), feature);
  }
  /// The same for the features from `first` on.
  template <class Real>
  void copy_values(std::size_t image, std::size_t first, std::span<Real> to) const {
    const bool is_sparse = description.storage == Storage::sparse;
    for (std::size_t j = 0; j < to.size(); ++j)
      to[j] = static_cast<Real>(is_sparse ? as_seen(0, first + j) : value(image, first + j));
    if (!is_sparse) return;
    const SparseRows rows = sparse_rows();
    for (std::size_t k = rows.find(image, first), end = rows.find(image, first + to.size()); k < end; ++k)
      to[rows.columns[k] - first] = static_cast<Real>(as_seen(rows.value(k), rows.columns[k]));
  }

  double as_seen(double stored, std::size_t feature) const {
    return scale * (stored - (centre ? (*centre)[feature] : 0));
  }
  double as_stored(double seen, std::size_t feature) const {
    return seen / scale + (centre ? (*centre)[feature] : 0);
  }
  bool is_plain_pixels() const { return description.storage == Storage::pixels && !centre && scale == 1; }

 private:
  double sparse_value(std::size_t row, std::size_t column) const;
};

/// Gives `set`, which has its values and their shape, its checksum and its name.
Dataset identified(Dataset set, std::string file_name);

/// Wraps `pixels`, which holds whole images.
Dataset make_dataset(std::string name, std::size_t height, std::size_t width,
                     std::vector<std::uint8_t> pixels);

/// Copies `rows`, which may hold values of 1 too. It is not yet identified.
Dataset make_sparse(SparseRows rows, std::size_t width);

/// The mean of the first so many images, as they are stored.
std::vector<double> mean_image(const Dataset& set, std::size_t images);

/// The side of a square of that area, or 0.
std::size_t square_side(std::size_t area);

}  // namespace momenta::data

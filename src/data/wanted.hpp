#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <variant>

#include "data/dataset.hpp"

namespace momenta::data {

/// The four pieces of a labelled set. Each may have a file of its own.
enum class Piece { training, labels, test, test_labels };

/// By its heading, or by its number from 1.
using ColumnName = std::variant<std::string, std::size_t>;

/// What a file is read for. A file of labels gives a Dataset that has only those.
struct Wanted {
  /// Where the labels of a file of rows are.
  enum class Labelling { none, if_stated, inside, elsewhere };

  Piece piece = Piece::training;
  Labelling labelling = Labelling::none;
  std::optional<ColumnName> label_column;  ///< `inside` a table; else the file must state it
  Scaling scaling = Scaling::by_content;
  bool has_two_classes = false;
  std::size_t rows = 0;               ///< how many labels a file of labels must hold
  const Dataset* training = nullptr;  ///< for the test pieces

  bool is_labels() const { return piece == Piece::labels || piece == Piece::test_labels; }
  bool is_test() const { return piece == Piece::test || piece == Piece::test_labels; }
};

/// Such as "training images".
constexpr const char* piece_text(Piece piece) {
  constexpr const char* texts[] = {"training images", "training labels", "test images", "test labels"};
  return texts[static_cast<int>(piece)];
}

}  // namespace momenta::data

#pragma once

#include <array>
#include <string_view>

#include "data/wanted.hpp"

namespace momenta::data {

struct KnownFile {
  std::string_view checksum;  ///< of the published file, unpacked
  double download_bytes;
};

/// A published set of labelled images.
struct KnownSet {
  std::string_view name;
  std::array<KnownFile, 4> files;           ///< in the order of Piece
  std::array<std::string_view, 3> folders;  ///< what libraries and packages call its folder
  std::array<std::string_view, 2> mirrors;  ///< each has every `published_name`

  constexpr const KnownFile& file(Piece piece) const { return files[static_cast<std::size_t>(piece)]; }
};

constexpr std::string_view published_name(Piece piece) {
  constexpr std::string_view names[] = {"train-images-idx3-ubyte.gz", "train-labels-idx1-ubyte.gz",
                                        "t10k-images-idx3-ubyte.gz", "t10k-labels-idx1-ubyte.gz"};
  return names[static_cast<int>(piece)];
}

inline constexpr std::array known_sets = {
    KnownSet{"mnist",
             {{{"ba891046e6505d7aadcbbe25680a0738ad16aec93bde7f9b65e87a2fc25776db", 9.9e6},
               {"65a50cbbf4e906d70832878ad85ccda5333a97f0f4c3dd2ef09a8a9eef7101c5", 29e3},
               {"0fa7898d509279e482958e8ce81c8e77db3f2f8254e26661ceb7762c4d494ce7", 1.6e6},
               {"ff7bcfd416de33731a308c3f266cc351222c34898ecbeaf847f06e48f7ec33f2", 4.5e3}}},
             {"mnist", "MNIST", "MNIST/raw"},
             {"https://ossci-datasets.s3.amazonaws.com/mnist/",
              "https://storage.googleapis.com/cvdf-datasets/mnist/"}},
    KnownSet{"fashion-mnist",
             {{{"c59f468a2f672dc815687fe0f83887768d799fd8a3f3276145d20f83aa44d888", 26.4e6},
               {"bad3541b69d912435c50bb6ba87bec294ff4f6a2e1246121d8633921760443d9", 29e3},
               {"5b4141f0afbad91edebe8549f8fcffe087ea10ca49f1dbef5c9a5cd8815ce37b", 4.4e6},
               {"0402a96d92fd2663957122ceb108a494c5af83dab82d92729df917d7dec38c34", 5.1e3}}},
             {"fashion-mnist", "FashionMNIST", "FashionMNIST/raw"},
             {"https://github.com/zalandoresearch/fashion-mnist/raw/master/data/fashion/",
              "https://storage.googleapis.com/tensorflow/tf-keras-datasets/"}},
};

/// Null for any other name.
constexpr const KnownSet* find_known(std::string_view name) {
  for (const KnownSet& known : known_sets) {
    if (known.name == name) return &known;
  }
  return nullptr;
}

}  // namespace momenta::data

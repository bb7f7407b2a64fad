#pragma once

#include <array>
#include <string_view>

namespace momenta::data {

/// A published set of training images.
struct KnownSet {
  std::string_view name;
  std::string_view checksum;
  std::array<std::string_view, 3> folders;  ///< what libraries and packages call its folder
  std::array<std::string_view, 2> mirrors;  ///< each has the file `published_name`
  double download_bytes;
};

inline constexpr std::string_view published_name = "train-images-idx3-ubyte.gz";

inline constexpr std::array known_sets = {
    KnownSet{"mnist",
             "ba891046e6505d7aadcbbe25680a0738ad16aec93bde7f9b65e87a2fc25776db",
             {"mnist", "MNIST", "MNIST/raw"},
             {"https://ossci-datasets.s3.amazonaws.com/mnist/",
              "https://storage.googleapis.com/cvdf-datasets/mnist/"},
             9.9e6},
    KnownSet{"fashion-mnist",
             "c59f468a2f672dc815687fe0f83887768d799fd8a3f3276145d20f83aa44d888",
             {"fashion-mnist", "FashionMNIST", "FashionMNIST/raw"},
             {"https://github.com/zalandoresearch/fashion-mnist/raw/master/data/fashion/",
              "https://storage.googleapis.com/tensorflow/tf-keras-datasets/"},
             26.4e6},
};

/// Null for any other name.
constexpr const KnownSet* find_known(std::string_view name) {
  for (const KnownSet& known : known_sets) {
    if (known.name == name) return &known;
  }
  return nullptr;
}

}  // namespace momenta::data

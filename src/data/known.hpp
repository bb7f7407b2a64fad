#pragma once

#include <array>
#include <string_view>

namespace momenta::data {

/// A published set of training images.
struct KnownSet {
  std::string_view name;
  std::string_view checksum;
  std::array<std::string_view, 3> folders;  ///< what libraries and packages call its folder
  std::string_view remedy;
};

inline constexpr std::array known_sets = {
    KnownSet{"mnist",
             "ba891046e6505d7aadcbbe25680a0738ad16aec93bde7f9b65e87a2fc25776db",
             {"mnist", "MNIST", "MNIST/raw"},
             "put train-images-idx3-ubyte.gz in a folder and set MOMENTA_DATA to that folder"},
    KnownSet{"fashion-mnist",
             "c59f468a2f672dc815687fe0f83887768d799fd8a3f3276145d20f83aa44d888",
             {"fashion-mnist", "FashionMNIST", "FashionMNIST/raw"},
             "install Debian's dataset-fashion-mnist, or set MOMENTA_DATA to the folder that holds it"},
};

}  // namespace momenta::data

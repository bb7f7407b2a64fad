#pragma once

#include <cstddef>
#include <vector>

namespace momenta {

enum class Precision { float32, float64 };

struct LayerWeights {
  std::size_t outputs = 0;
  std::size_t inputs = 0;
  std::vector<double> weight;  ///< outputs × inputs, row by row, as in PyTorch
  std::vector<double> bias;
};

/// A network's parameters. With float32 precision every value is exactly a float, and is stored as one.
struct Weights {
  Precision precision = Precision::float64;
  std::vector<LayerWeights> layers;
};

}  // namespace momenta

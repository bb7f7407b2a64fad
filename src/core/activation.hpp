#pragma once

namespace momenta {

enum class Activation { linear, relu, elu, tanh, sigmoid };

}  // namespace momenta

#pragma once

/// What the command line uses of `core`, which it reaches only through this layer.
#include "core/error.hpp"
#include "core/process.hpp"
#include "core/text.hpp"
#include "core/version.hpp"

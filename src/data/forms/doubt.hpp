#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "data/dataset.hpp"
#include "data/forms/limits.hpp"

namespace momenta::data {

/// A flaw that the user may settle by choosing a reading. Its own text gives no advice about "#".
struct Doubt : Flaw {
  Doubt(const std::string& cause, std::vector<std::string> candidates)
      : Flaw(cause), parts(std::move(candidates)) {}

  /// The same doubt for a caller whose parts have more to say, such as the name of an archive's member.
  Doubt between(const std::string& before, const std::string& after) const;

  std::vector<std::string> parts;  ///< what might follow the "#", the likeliest first
};

/// Returns `read(part)`. A Doubt becomes a Flaw that names each reading, and the text that selects it. Each
/// is tried first, so that the advice works, unless `file_size` makes that too slow.
Dataset read_or_advise(const std::function<Dataset(const std::string&)>& read, const std::string& part,
                       std::uint64_t file_size);

}  // namespace momenta::data

#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "submit/request.hpp"

namespace momenta::submit {

/// What a cluster needs of every job. Its profile is a piece of a batch script.
struct Site {
  std::vector<Directive> directives;
  std::string commands;  ///< bash, run at each start of the job
};

/// `file` names the text in messages. Throws InputError.
Site parse_site(const std::string& text, const std::string& file);

/// Reads the file `name`, or else NAME.sh from the user's profiles or from `bundled`. Throws InputError.
Site load_site(const std::string& name, const std::filesystem::path& bundled);

}  // namespace momenta::submit

#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "submit/options.hpp"

namespace momenta::submit {

/// One long option of sbatch.
struct Directive {
  std::string name;   ///< without its dashes
  std::string value;  ///< empty for a switch
};

/// Reads "--name" or "--name=value". Throws InputError, also for an option that the job must set itself.
Directive parse_directive(std::string_view text);

/// What a job asks of SLURM.
struct Request {
  std::vector<Directive> directives;
  int shards = 1;

  std::optional<std::string> value(std::string_view name) const;
};

/// The site's defaults with the user's flags over them, and what a job needs to requeue itself. Throws
/// InputError.
Request make_request(const SubmitOptions& options, const std::vector<Directive>& site);

}  // namespace momenta::submit

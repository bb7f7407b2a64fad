#pragma once

#include <string>

#include "core/messages.hpp"
#include "submit/options.hpp"

namespace momenta::submit {

/// Checks the study and its data, writes DIR/job.sbatch and submits it. Returns the text for standard output:
/// a line with the job's id or, on a dry run, which writes nothing, the script. Throws InputError or
/// StorageError.
std::string submit(const SubmitOptions& options, const Say& say);

}  // namespace momenta::submit

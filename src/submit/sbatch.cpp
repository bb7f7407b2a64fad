#include "submit/sbatch.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "core/child.hpp"
#include "core/error.hpp"
#include "core/text.hpp"

namespace momenta::submit {
namespace {

/// A job submitted from within another inherits its variables, and SLURM overwrites only some.
bool would_mislead_job(std::string_view variable) {
  constexpr std::array prefixes = {
      "SLURM_ARRAY_",    "SLURM_RESTART_COUNT=", "SLURM_JOB_END_TIME=", "SLURM_MEM_PER_",
      "SLURM_NTASKS",    "SLURM_NPROCS=",        "SLURM_CPU_BIND",      "SLURM_PTY_",
      "SLURM_STEP_",     "SBATCH_ARRAY_INX=",    "SBATCH_NO_REQUEUE=",  "PMIX_RANK=",
      "PMIX_NAMESPACE=", "PMIX_SERVER_",         "PMI_RANK=",           "PMI_SIZE=",
      "PMI_FD="};
  return std::any_of(prefixes.begin(), prefixes.end(),
                     [&](const char* prefix) { return variable.starts_with(prefix); });
}

[[noreturn]] void report_refusal(const std::string& text) {
  const std::string lower = lower_case(text);
  const auto says = [&](const char* words) { return lower.find(words) != std::string::npos; };
  const auto message = [&](const char* remedy) {
    return fmt::format("sbatch failed; {}. It said:\n{}", remedy, text);
  };
  if (says("job array"))
    throw InputError(
        message("--array may be at most MaxArraySize (see scontrol show config); use fewer, larger jobs"));
  if (says("maxsubmit") || says("job submit limit"))
    throw InputError(
        message("the site limits the size or number of jobs; ask for less, or wait for others to end"));
  if (says("invalid") || says("not available") || says("unrecognized") || says("satisf") || says("permitted"))
    throw InputError(message("change the request, within the limits that sinfo shows"));
  throw std::runtime_error(message("check with squeue that no job was queued, then submit again"));
}

}  // namespace

std::string call_sbatch(const std::filesystem::path& script, const Request& request, const Say& say) {
  std::vector<std::string> words = {"sbatch", "--parsable"};
  // Variables such as SBATCH_PARTITION override a script's lines, but not the command line.
  for (const Directive& directive : request.directives)
    words.push_back("--" + directive.name + (directive.value.empty() ? "" : '=' + directive.value));
  words.push_back(script.string());
  const Reply reply = run_child(words, {.withholds = would_mislead_job});
  if (reply.start_error != 0) {
    throw std::runtime_error(
        fmt::format("sbatch cannot be started: {}; submit on a cluster's login node, or use momenta run here",
                    std::strerror(reply.start_error)));
  }
  if (!reply.succeeded) report_refusal(reply.text);

  // The id is "123" or "123;cluster". A site's wrapper may add notices, or answer in sbatch's usual words.
  constexpr std::string_view usual_words = "Submitted batch job ";
  std::string id;
  for (const std::string& line : split(reply.text, '\n')) {
    const std::string rest = line.substr(line.starts_with(usual_words) ? usual_words.size() : 0);
    const std::size_t digits = std::min(rest.find_first_not_of("0123456789"), rest.size());
    if (digits > 0 && (digits == rest.size() || rest[digits] == ';' || rest.size() < line.size())) {
      id = rest.substr(0, digits);
    } else {
      say(line);
    }
  }
  if (id.empty()) throw std::runtime_error("sbatch named no job; check with squeue whether one was queued");
  return id;
}

}  // namespace momenta::submit

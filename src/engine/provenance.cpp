#include "engine/provenance.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <ctime>

#include "core/process.hpp"
#include "core/text.hpp"
#include "core/version.hpp"

namespace momenta::engine {
namespace {

std::string utc_text(double seconds, bool compact) {
  const auto whole = static_cast<std::time_t>(seconds);
  std::tm parts{};
  gmtime_r(&whole, &parts);
  std::array<char, 32> text{};
  return {text.data(),
          std::strftime(text.data(), text.size(), compact ? "%Y%m%dT%H%M%S" : "%Y-%m-%dT%H:%M:%SZ", &parts)};
}

}  // namespace

std::string new_launch_id() {
  const double now = wall_seconds();
  const std::string host = host_name();
  return fmt::format("{}_{:06}-{}-{}", utc_text(now, true), static_cast<int>(std::fmod(now, 1) * 1e6),
                     host.substr(0, host.find('.')), unique_word());
}

std::string slurm_job() {
  const std::string array = environment("SLURM_ARRAY_JOB_ID");
  return array.empty() ? environment("SLURM_JOB_ID") : array + '_' + environment("SLURM_ARRAY_TASK_ID");
}

store::Launch describe_launch(const std::string& id, const study::Plan& plan, Fields facts) {
  std::vector<std::string> checksums;
  for (const auto& entry : plan.data()) checksums.push_back(entry.second.checksum());
  const BuildInfo build = build_info();
  facts.insert({{"version", std::string(build.version)},
                {"commit", std::string(build.commit)},
                {"compiler", std::string(build.compiler)},
                {"slurm_job", slurm_job()},
                {"data_checksum", distinct(checksums)},
                {"started", utc_text(wall_seconds(), false)}});
  return {id, std::move(facts), study::resolved_text(plan.study())};
}

std::string distinct(std::vector<std::string> texts) {
  std::sort(texts.begin(), texts.end());
  texts.erase(std::unique(texts.begin(), texts.end()), texts.end());
  return join(texts, ",");
}

}  // namespace momenta::engine

#include "submit/script.hpp"

#include <fmt/format.h>

#include "core/digest.hpp"
#include "core/text.hpp"
#include "submit/quoting.hpp"

namespace momenta::submit {
namespace {

/// The text of slurm/job.sh.
constexpr std::string_view job_logic =
#include "job_logic.inc"
    ;

std::string shell_words(const std::vector<std::string>& texts) {
  std::vector<std::string> words;
  words.reserve(texts.size());
  for (const std::string& text : texts) words.push_back(shell_word(text));
  return join(words, " ");
}

std::string script_heading(const BatchJob& job) {
  std::string text =
      "#!/bin/bash\n# Written by momenta submit. Giving it to sbatch again resumes the study.\n";
  for (const Directive& directive : job.directives()) {
    text += "#SBATCH --" + directive.name;
    text += (directive.value.empty() ? "" : '=' + directive_word(directive.value)) + '\n';
  }
  text += "\ntrap 'stopping=1' USR1 USR2 XCPU # an early warning must not kill the script\n";
  if (!log_pattern(job.output.string()) && !job.request.value("output")) {
    text += fmt::format(
        "# An #SBATCH line cannot name this folder.\nexec >>{}\"/slurm-{}.out\" 2>&1\n",
        shell_word(job.output.string()),
        job.request.value("array") ? "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID" : "$SLURM_JOB_ID");
  }
  return text;
}

std::string script_settings(const BatchJob& job) {
  std::string text = fmt::format("momenta={}\noutput={}\nstudy={}\nshards={}\n",
                                 shell_word(job.program.string()), shell_word(job.output.string()),
                                 shell_word(job.frozen_study().string()), job.request.shards);
  if (job.patience > 0) text += fmt::format("patience={}\n", job.patience);
  if (!job.launcher.empty()) text += fmt::format("launcher=({})\n", shell_words(job.launcher));
  if (!job.data_files.empty()) {
    text += fmt::format("export MOMENTA_DATA={}\"${{MOMENTA_DATA:+:$MOMENTA_DATA}}\"\n",
                        shell_word(join(job.data_files, ":")));
  }
  return text;
}

std::string script_study(const BatchJob& job) {
  std::string text = fmt::format("# A copy of {}", shell_word(job.original_study.string()));
  for (const std::string& assignment : job.overrides) text += "\n#   with --set " + shell_word(assignment);
  text += "\n# Editing that file does not change this job.\n";
  if (!job.carries_study()) return text + "# The copy is too long for a script, and lies in $study.\n";
  // A text of several lines in the study could hold any fixed mark.
  std::string mark = "END_OF_STUDY";
  while (job.study_text.find(mark) != std::string::npos)
    mark = sha256(mark.append(job.study_text)).insert(0, "END_OF_STUDY_");
  return text + fmt::format(
                    "mkdir -p \"${{study%/*}}\" && cat >\"$study.$SLURM_JOB_ID\" <<'{0}' || exit 1\n"
                    "{1}{2}{0}\nmv -f \"$study.$SLURM_JOB_ID\" \"$study\" || exit 1\n",
                    mark, job.study_text, job.study_text.ends_with('\n') ? "" : "\n");
}

}  // namespace

std::filesystem::path BatchJob::frozen_study() const {
  return output / "slurm" / fmt::format("study-{}.toml", sha256(study_text).substr(0, 12));
}

std::vector<Directive> BatchJob::directives() const {
  std::vector<Directive> all;
  if (!request.value("job-name")) {
    // SLURM refuses a name of over 1024 bytes. The cut falls between two UTF-8 characters.
    std::size_t length = std::min<std::size_t>(name.size(), 200);
    while (length > 0 && length < name.size() && (name[length] & 0xC0) == 0x80) --length;
    all.push_back({"job-name", length == 0 ? "momenta" : name.substr(0, length)});
  }
  if (!request.value("output")) {
    const std::optional<std::string> folder = log_pattern(output.string());
    const char* file = request.value("array") ? "/slurm-%A_%a.out" : "/slurm-%j.out";
    all.push_back({"output", folder ? *folder + file : "/dev/null"});
  }
  all.insert(all.end(), request.directives.begin(), request.directives.end());
  return all;
}

std::string batch_script(const BatchJob& job) {
  std::string text = script_heading(job);
  const auto add = [&](std::string_view title, std::string_view body) {
    text += fmt::format("\n# ---- {} ----\n{}\n", title, trim(body));
  };
  // These come first, so that a site profile can set them otherwise.
  std::string variables;
  for (const auto& [name, value] : job.environment)
    variables += fmt::format("export {}={}\n", name, shell_word(value));
  if (!variables.empty()) add("As found by momenta submit", variables);
  if (!job.site_commands.empty()) add("The site", job.site_commands);
  add("The settings", script_settings(job));
  add("The job", job_logic.substr(job_logic.find("\n\n")));  // without the file's own heading
  // The study comes last, because sbatch searches the first hundred commands for lines such as #PBS.
  add("The study", "follow_copied_folder\n" + script_study(job));
  return text + "\nmomenta_job \"$study\" \"$output\"" + (job.run_options.empty() ? "" : " ") +
         shell_words(job.run_options) + '\n';
}

}  // namespace momenta::submit

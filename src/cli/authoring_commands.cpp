// Commands for writing a study: init, list and check.
#include <memory>

#include "cli/bundle.hpp"
#include "cli/check.hpp"
#include "cli/command.hpp"
#include "core/bundle_folder.hpp"

namespace momenta::cli {

Command init_command() {
  struct Arguments {
    std::filesystem::path file = "study.toml";
    std::string from = "quadratic";
  };
  const auto given = std::make_shared<Arguments>();
  return {.name = "init",
          .summary = "Write a commented study to start from",
          .examples = "  momenta init\n  momenta init digits.toml --from autoencoder",
          .arguments = {{"file", &given->file, "The new file; study.toml by default", "STUDY.toml"},
                        {"--from", &given->from,
                         "quadratic (the default), autoencoder, plugin, or a bundled study", "NAME"}},
          .action = [given](Console& console) {
            start_study(given->file, given->from);
            console.print(given->file.string() + '\n');
            console.say("edit it, then preview it with momenta plan");
            return exit_finished;
          }};
}

Command list_command() {
  const auto only_folder = std::make_shared<bool>();
  return {.name = "list",
          .summary = "List the studies, batch scripts and examples that come with Momenta",
          .examples = "  momenta list\n  cp -r \"$(momenta list --folder)/examples/plugin\" .",
          .arguments = {{"--folder", only_folder.get(), "Print only the folder that holds them"}},
          .action = [only_folder](Console& console) {
            console.print(*only_folder ? bundle_folder().string() + '\n' : list_bundle());
            return exit_finished;
          }};
}

Command check_command() {
  struct Arguments {
    std::filesystem::path study;
    std::vector<std::string> overrides;
  };
  const auto given = std::make_shared<Arguments>();
  return {.name = "check",
          .summary = "Test a study's gradient by finite differences, and name its worst component",
          .examples = "  momenta check ridge.toml",
          .arguments = {study_argument(given->study), overrides_argument(given->overrides)},
          .action = [given](Console& console) {
            const CheckReport report = check_study(find_study(given->study), given->overrides);
            console.print(report.text);
            return report.passed ? exit_finished : exit_failure;
          }};
}

}  // namespace momenta::cli

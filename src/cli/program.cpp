#include "cli/program.hpp"

#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <type_traits>

#include "cli/command.hpp"

namespace momenta::cli {
namespace {

std::vector<Command> all_commands() {
  return {
      init_command(),        //
      list_command(),        //
      explain_command(),     //
      check_command(),       //
      plan_command(),        //
      run_command(),         //
      submit_command(),      //
      status_command(),      //
      merge_command(),       //
      data_fetch_command(),  //
      data_info_command(),   //
      bounds_command(),      //
      bench_command(),
  };
}

template <class T>
CLI::Option* add_target(CLI::App& app, const Argument& argument, T& target) {
  if constexpr (std::is_same_v<T, bool>) {
    return app.add_flag(argument.name, target, argument.help);
  } else if constexpr (std::is_same_v<T, std::filesystem::path>) {
    // Read as a string: a path would be cut at its first space.
    return app
        .add_option_function<std::string>(
            argument.name, [&target](const std::string& text) { target = text; }, argument.help)
        ->check([](const std::string& text) { return text.empty() ? "the path is empty" : ""; });
  } else {
    CLI::Option* option = app.add_option(argument.name, target, argument.help);
    if constexpr (std::is_same_v<T, int>) option->check(CLI::Range(1, 1'000'000).description(""));
    return option->allow_extra_args(false);
  }
}

CLI::App* add_command(CLI::App& program, const Command& command) {
  const std::vector<std::string> words = split(command.name, ' ');
  CLI::App* parent = &program;
  if (words.size() == 2) {
    const auto groups = program.get_subcommands([&](CLI::App* app) { return app->get_name() == words[0]; });
    parent = groups.empty() ? program.add_subcommand(words[0])->require_subcommand(1) : groups.front();
    parent->description(parent->get_description() + (groups.empty() ? "" : "; ") + words[1] + ": " +
                        command.summary);
  }
  CLI::App* app = parent->add_subcommand(words.back(), command.summary);
  app->set_help_flag("--help", "Print this help");  // no -h, which `bounds` would take for --h
  app->footer("Examples:\n" + command.examples);
  for (const Argument& argument : command.arguments) {
    CLI::Option* option =
        std::visit([&](auto* target) { return add_target(*app, argument, *target); }, argument.target);
    option->required(argument.required)->type_name(argument.placeholder);
  }
  if (app->get_option_no_throw("--h") == nullptr) app->set_help_flag("-h,--help", "Print this help");
  return app;
}

std::string complaint_about(const CLI::App& program, const CLI::ParseError& error,
                            const std::vector<Command>& commands) {
  const std::vector<CLI::App*> chosen = program.get_subcommands();
  if (!chosen.empty())
    return fmt::format("{}; see momenta {} --help", error.what(), chosen.front()->get_name());
  const std::vector<std::string> unknown = program.remaining();
  if (unknown.empty()) return "no command was given; see momenta --help";
  std::vector<std::string> names;
  names.reserve(commands.size());
  for (const Command& command : commands) names.push_back(command.name);
  return fmt::format("unknown command \"{}\"; {}", unknown.front(), suggest(unknown.front(), names));
}

int parse_and_run(int argc, char** argv, Console& console) {
  CLI::App program("Momenta runs studies of momentum methods, on a laptop or a cluster.", "momenta");
  const BuildInfo build = build_info();
  program.set_version_flag(
      "--version", fmt::format("momenta {} (commit {}, {})", build.version, build.commit, build.compiler));
  program.require_subcommand(1);
  program.footer(
      "Examples:\n  momenta init sweep.toml\n  momenta plan sweep.toml\n  mpirun momenta run sweep.toml -o "
      "results/sweep\n  momenta-analyze table results/sweep\n\nExit status: 0 finished, 1 failed, 2 bad "
      "input, 75 stopped (run the same command again to resume).");
  const std::vector<Command> commands = all_commands();
  std::vector<CLI::App*> apps;
  apps.reserve(commands.size());
  for (const Command& command : commands) apps.push_back(add_command(program, command));
  const auto chosen = [&]() -> const Command* {
    const auto found =
        std::find_if(apps.begin(), apps.end(), [](const CLI::App* app) { return app->parsed(); });
    return found == apps.end() ? nullptr : &commands[found - apps.begin()];
  };

  try {
    program.parse(argc, argv);
  } catch (const CLI::Success& request) {
    return program.exit(request);
  } catch (const CLI::ParseError& error) {
    const std::string complaint = complaint_about(program, error, commands);
    if (chosen() == nullptr || !chosen()->on_bad_arguments) throw InputError(complaint);
    return chosen()->on_bad_arguments(console, complaint);
  }
  return chosen()->action(console);
}

}  // namespace

int run_program(int argc, char** argv) {
  Console console;
  try {
    return parse_and_run(argc, argv, console);
  } catch (const InputError& error) {
    console.say(fmt::format("error: {}", error.what()));
    return exit_bad_input;
  } catch (const std::exception& error) {
    console.say(fmt::format("error: {}", error_text(error)));
    return exit_failure;
  }
}

}  // namespace momenta::cli

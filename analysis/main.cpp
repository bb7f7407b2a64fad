#include <CLI/CLI.hpp>
#include <csignal>
#include <sstream>

#include "analysis/delivery.hpp"
#include "analysis/published/study_file.hpp"
#include "analysis/tables/formats.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "core/version.hpp"

namespace momenta::analysis {
namespace {

void set_action(CLI::App& app, Command command, Request& request) {
  app.callback([&app, command, &request] {
    for (const CLI::Option* option : app.get_options()) {
      if (option->nonpositional() && option->count() > 0)
        request.options[option->get_name()] = join(option->results(), "");
    }
    if (const auto study = request.options.find("--published-from");
        study != request.options.end() && !study->second.empty())
      request.published_from = StudyFile(study->second).published();
    deliver(command, request);
  });
}

CLI::App* add_command(CLI::App& app, const std::string& name, const std::string& purpose, Request& request) {
  CLI::App* command = app.add_subcommand(name, purpose);
  command->add_option("results", request.inputs, "Results folders, or their results.h5")
      ->type_name("DIR_OR_FILE")
      ->required();
  command
      ->add_option("--where", request.filters,
                   "Keep only such runs, as in method=hb,nag or 'h<=2^-4'; repeatable")
      ->type_name("CONDITION")
      ->allow_extra_args(false);
  return command;
}

void add_list(CLI::App& command, const std::string& name, std::vector<std::string>& words,
              const std::string& purpose) {
  command.add_option(name, words, purpose)->type_name("NAME,...")->delimiter(',')->allow_extra_args(false);
}

void add_format(CLI::App& command, Request& request) {
  std::vector<std::string> names;
  for (const Format& format : all_formats()) names.push_back(format.name);
  command.add_option("--format", request.format, "Default: text")->check(CLI::IsMember(names));
}

void add_criterion(CLI::App& command, Request& request) {
  command
      .add_option("--value", request.pivot.wish.quantity,
                  "The column of the index to show and to rank by. Default: final_error, or final_loss")
      ->type_name("NAME");
  command
      .add_option("--best", request.pivot.wish.best,
                  "Which value is best. Default: min for losses and errors, max for accuracies")
      ->check(CLI::IsMember({"min", "max", "none"}));
}

void add_published_from(CLI::App& command) {
  command
      .add_option(
          "--published-from",
          "Take the [[published]] values from this study file, or from a bundled study such as paper/mnist")
      ->type_name("STUDY");
}

void add_largest_step(CLI::App& command, Request& request) {
  command
      .add_option(
          "--largest-step",
          "The largest effective step at which runs of equal rescaled time end alike. Default: what the "
          "published values show")
      ->type_name("STEP")
      ->each([&request](const std::string& text) {
        request.largest_step = parse_number(text);
        if (!(request.largest_step.value_or(0) > 0))
          throw InputError("--largest-step \"" + text +
                           "\" is no step; give a number above 0, such as 0.5 or 2^-1");
      });
}

void add_published_commands(CLI::App& app, Request& request) {
  CLI::App* estimate = add_command(
      app, "estimate", "Mark each published value as run, estimated from a longer run, or neither", request);
  add_format(*estimate, request);
  add_published_from(*estimate);
  add_largest_step(*estimate, request);
  estimate->add_flag("--stated", request.stated,
                     "Use the conditions that the source states, not the inferred ones");
  set_action(*estimate, estimate_command, request);

  CLI::App* infer = app.add_subcommand("infer", "Find the value of a key that best fits a published table");
  infer->add_option("study", request.inputs, "A study file with [[published]] values, or a bundled study")
      ->type_name("STUDY")
      ->expected(1)
      ->required();
  infer->add_option("--key", request.key, "A key of some of the methods, such as mu")
      ->type_name("NAME")
      ->required();
  infer
      ->add_option("--reference", request.reference,
                   "The method whose row predicts the others. Default: the first that does not take the key")
      ->type_name("METHOD");
  add_format(*infer, request);
  add_largest_step(*infer, request);
  set_action(*infer, infer_command, request);
}

void add_table_command(CLI::App& app, Request& request) {
  CLI::App* table =
      add_command(app, "table", "Print final errors, or any other value, by method and h", request);
  add_format(*table, request);
  add_list(*table, "--rows", request.pivot.rows, "The parameters of the rows. Default: method");
  add_list(*table, "--columns", request.pivot.columns, "The parameters of the columns. Default: h");
  add_criterion(*table, request);
  table->add_flag("--published", request.published, "Print only the comparison with published values");
  add_published_from(*table);
  table->add_flag("--metrics", request.metrics, "Print a column for each final value, training beside test")
      ->excludes("--columns", "--published");
  table->add_flag("--best-h", request.best_h, "Print those columns for each method at its best h")
      ->excludes("--columns", "--published", "--metrics");
  set_action(*table, table_command, request);
}

CLI::App* add_writing_command(CLI::App& app, const std::string& name, const std::string& purpose,
                              Request& request) {
  CLI::App* command = add_command(app, name, purpose, request);
  command->add_option("-o,--output", request.output, "The folder to write into")
      ->type_name("OUT")
      ->required();
  add_criterion(*command, request);
  return command;
}

int run(int argc, char** argv) {
  CLI::App app("Turns the results of momenta into tables and figures.", "momenta-analyze");
  app.set_version_flag("--version", "momenta-analyze " + std::string(build_info().version));
  app.require_subcommand(1);
  Request request{.pivot = {.rows = {}, .columns = {}}};
  add_table_command(app, request);

  CLI::App* rates = add_command(app, "rates", "Print how the errors of comparisons fall with h", request);
  add_format(*rates, request);
  // A label may hold commas and brackets, so the parser must leave each value as it is.
  rates->add_option("--to", "The labels of the comparisons; repeatable. Default: all")
      ->type_name("LABEL,...")
      ->take_all()
      ->each([&request](const std::string& value) { request.labels.push_back(value); });
  rates
      ->add_option("--value", request.pivot.wish.quantity,
                   "A measure of those comparisons. Default: sup_error, and any residual")
      ->type_name("NAME");
  set_action(*rates, rates_command, request);

  CLI::App* claims = add_command(
      app, "claims", "Print what was predicted, what was measured, and whether they agree", request);
  add_format(*claims, request);
  add_criterion(*claims, request);
  add_published_from(*claims);
  set_action(*claims, claims_command, request);

  CLI::App* plot =
      add_writing_command(app, "plot", "Draw the figures alone, and print their captions", request);
  add_list(*plot, "--figure", request.figures,
           "Such as gap, best or orders. Default: all that suit the results");
  set_action(*plot, plot_command, request);

  CLI::App* report = add_writing_command(app, "report", "Write a page with every figure and table", request);
  add_published_from(*report);
  set_action(*report, report_command, request);

  add_published_commands(app, request);

  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() != 0)
      throw InputError(std::string(error.what()) + "; see momenta-analyze --help");
    std::ostringstream help;
    app.exit(error, help);
    print_result(help.str());
  }
  return exit_finished;
}

}  // namespace
}  // namespace momenta::analysis

int main(int argc, char** argv) {
  using namespace momenta;
  std::signal(SIGXFSZ, SIG_IGN);  // a limit on file size then shows as a failed write, here and in gnuplot
  try {
    return analysis::run(argc, argv);
  } catch (const std::exception& error) {
    analysis::print_message(std::string("momenta-analyze: ") + error.what());
    return dynamic_cast<const InputError*>(&error) != nullptr ? exit_bad_input : exit_failure;
  }
}

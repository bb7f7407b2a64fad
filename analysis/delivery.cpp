#include "analysis/delivery.hpp"

#include <algorithm>
#include <cerrno>
#include <cstdio>

#include "analysis/report/report.hpp"
#include "analysis/tables/escape.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "store/atomic_file.hpp"

namespace momenta::analysis {
namespace {

/// Gives an option the first or the second of two other values. With two, an option that only repeats its
/// default still counts as used. Returns false for an option that every answer follows, or refuses.
bool vary(const std::string& option, bool is_first, Request& request) {
  Pivot& pivot = request.pivot;
  if (option == "--value") {
    pivot.wish.quantity = is_first ? "" : "final_step";
  } else if (option == "--best") {
    pivot.wish.best = is_first ? "min" : "max";
  } else if (option == "--rows" || option == "--columns") {
    (option == "--rows" ? pivot.rows : pivot.columns).assign(1, is_first ? "method" : "h");
  } else if (option == "--published-from") {
    request.published_from = is_first ? std::nullopt : std::optional(store::Table());
  } else if (option == "--largest-step") {
    request.largest_step = is_first ? 1e-300 : 1e300;
  } else if (option == "--stated") {
    request.stated = false;
  } else {
    return false;
  }
  return true;
}

std::string content_of(const Answer& answer) {
  return answer.chapters.empty() ? answer.text : report_content(answer.chapters);
}

/// Whether an option matters depends on the other options and on the results, so it is found by trial.
bool has_effect(const std::string& option, Command command, const Request& request, const Answer& answer) {
  for (const bool is_first : {true, false}) {
    Request varied = request;
    if (!vary(option, is_first, varied)) return true;
    try {
      if (content_of(command(varied)) != content_of(answer)) return true;
    } catch (const InputError&) {
      return true;
    }
  }
  return false;
}

}  // namespace

void deliver(Command command, const Request& request) {
  const Answer answer = command(request);
  for (const std::string& message : answer.messages) print_message(message);
  for (const auto& [option, value] : request.options) {
    if (value.empty()) {
      print_message("warning: " + option + " is empty, so it has no effect");
    } else if (!has_effect(option, command, request, answer)) {
      print_message("warning: " + option + " has no effect here, since nothing in this output depends on it");
    }
  }
  if (answer.chapters.empty()) return print_result(answer.text);
  const ReportOutcome outcome = command == plot_command
                                    ? write_figures(answer.chapters, request.output)
                                    : write_report(answer.chapters, request.filters, request.output);
  for (const std::string& message : outcome.messages) print_message(message);
  print_result(outcome.listing);
  if (outcome.gnuplot_failed)
    throw std::runtime_error("some figures are missing; run gnuplot on the scripts named above to see why");
}

void print_result(const std::string& text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0)
    store::fail_to_write("standard output", errno);
}

void print_message(const std::string& message) { std::fputs((printable(message) + '\n').c_str(), stderr); }

}  // namespace momenta::analysis

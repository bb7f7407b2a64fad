#include "store/older_files.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <map>
#include <numeric>

#include "core/settings.hpp"
#include "core/text.hpp"

namespace momenta::store {
namespace {

// All that the first release had, in the order of the list of methods. These never grow.
constexpr std::array<std::pair<std::string_view, std::string_view>, 8> first_methods = {
    {{"gf", "GF"},
     {"hb", "HB"},
     {"nag", "NAG"},
     {"momentum", "Momentum"},
     {"wilson", "Wilson"},
     {"hb-mu", "HB-μ"},
     {"nag-mu", "NAG-μ"},
     {"nag-schedule", "NAG schedule"}}};
constexpr std::array first_keys = {"lambda", "mu", "a"};
constexpr std::string_view first_network = "autoencoder";

ColumnAttributes first_attributes() {
  ColumnAttributes attributes = {
      {"problem.kind", {{"quantity." + std::string(first_network), "final_error"}}}};
  for (const char* key : first_keys) attributes[key]["role"] = std::string(to_text(Role::parameter));
  std::int64_t place = 0;
  for (const auto& [name, title] : first_methods) {
    attributes["method"]["title." + std::string(name)] = std::string(title);
    attributes["method"]["place." + std::string(name)] = place++;
  }
  return attributes;
}

/// Reads "[784, 1000, 30]". Empty for any other text.
Vector listed_numbers(std::string_view list) {
  Vector numbers;
  if (!list.starts_with('[') || !list.ends_with(']')) return numbers;
  for (const std::string& item : split(list.substr(1, list.size() - 2), ',')) {
    char* end = nullptr;
    numbers.push_back(std::strtod(item.c_str(), &end));
    if (end == item.c_str()) return {};
  }
  return numbers;
}

/// The index shows a long list by its beginning and its hash. The whole of it is in the text of a study.
Vector whole_list(const std::string& shown, const std::vector<Launch>& launches) {
  if (shown.empty() || shown.ends_with(']')) return listed_numbers(shown);
  for (const Launch& launch : launches) {
    const std::string_view text = launch.study;
    for (std::size_t begin = 0; (begin = text.find('[', begin)) != std::string_view::npos; ++begin) {
      Vector numbers = listed_numbers(text.substr(begin, text.find_first_of("[]", begin + 1) - begin + 1));
      if (!numbers.empty() && to_cell(numbers) == Cell(shown)) return numbers;
    }
  }
  return {};
}

/// The expected length of a Glorot draw: each layer has the variance 2/(m + n), and a mirror image.
double glorot_norm(const Vector& widths) {
  double square = 0;
  for (std::size_t i = 1; i < widths.size(); ++i)
    square += 4 * widths[i - 1] * widths[i] / (widths[i - 1] + widths[i]);
  return std::sqrt(square);
}

void supply(Table& index, const std::string& column, std::size_t row, double value) {
  if (std::isfinite(value) && !index.cell(column, row)) index.set(column, row, value);
}

void supply_start_norms(Summary& summary) {
  Table& index = summary.index;
  std::map<std::string, double> norms;  // by the text of the list
  for (std::size_t row = 0; row < index.rows(); ++row) {
    if (index.cell("start_norm", row)) continue;
    const bool is_network = index.text("problem.kind", row) == first_network;
    const auto [known, is_new] =
        norms.try_emplace(index.text(is_network ? "problem.layers" : "problem.start", row), NAN);
    if (const Vector list = is_new ? whole_list(known->first, summary.launches) : Vector(); !list.empty()) {
      known->second = is_network ? glorot_norm(list)
                                 : std::sqrt(std::inner_product(list.begin(), list.end(), list.begin(), 0.0));
    }
    supply(index, "start_norm", row, known->second);
  }
}

/// hλ̄, or √h/(2√μ) for the split step. A row has `momentum_factor` wherever the first applies.
double first_effective_step(const Table& index, std::size_t row) {
  if (index.cell("schedule", row)) return NAN;
  const double h = index.number("h", row);
  if (index.text("method", row) == "wilson") return std::sqrt(h / index.number("mu", row)) / 2;
  return h / (1 - index.number("momentum_factor", row));
}

void complete_row(Table& index, std::size_t row) {
  // It did not look at the last loss of a plug-in with minibatches.
  if (index.has("final_loss") && index.text("status", row) == "done" &&
      !std::isfinite(index.number("final_loss", row)))
    index.set("status", row, "diverged");
  supply(index, "effective_step", row, first_effective_step(index, row));
  if (index.text("problem.kind", row) != first_network) return;
  supply(index, "error_scale", row,
         std::round(index.number("final_error", row) / index.number("final_loss", row)));
  index.set("recorded_loss", row, "minibatch mean");
}

void supply_neutral_settings(Summary& summary) {
  Table& index = summary.index;
  for (const auto& [column, neutral] :
       Fields{{"problem.l2", 0.0}, {"problem.noise", 0.0}, {"schedule", "1"}}) {
    if (!index.has(column) && !summary.published.has(column)) continue;
    for (std::size_t row = 0; row < index.rows(); ++row) {
      if (!index.cell(column, row)) index.set(column, row, neutral);
    }
  }
}

}  // namespace

void complete_summary(Summary& summary) {
  for (Table* table : {&summary.index, &summary.published}) table->add_attributes(first_attributes());
  for (std::size_t row = 0; row < summary.index.rows(); ++row) complete_row(summary.index, row);
  supply_start_norms(summary);
  supply_neutral_settings(summary);
}

}  // namespace momenta::store

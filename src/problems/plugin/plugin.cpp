// An objective from the user's shared library.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <utility>

#include "core/epoch_order.hpp"
#include "core/error.hpp"
#include "problems/analytic/quadratic.hpp"
#include "problems/objective/setup.hpp"
#include "problems/plugin/library.hpp"

namespace momenta::problems {
namespace {

constexpr std::size_t most_dimensions = std::size_t{1} << 31;
constexpr std::size_t largest_quadratic = 2000;

/// A problem that the library holds open, with copies of what it said of it.
struct OpenProblem {
  const momenta_interface* calls = nullptr;
  std::shared_ptr<void> state;
  std::size_t dimension = 0;
  std::int64_t minibatches = 0;
  std::optional<Vector> minimiser;
  std::optional<DerivativeBounds> bounds;
  std::optional<Spectrum> spectrum;
};

/// The whole objective, until a step is selected.
class PluginObjective final : public SampledObjective {
 public:
  explicit PluginObjective(std::shared_ptr<const OpenProblem> open,
                           std::optional<std::uint64_t> shuffle_seed = {})
      : open_(std::move(open)), order_(open_->minibatches, shuffle_seed) {}

  std::size_t dimension() const override { return open_->dimension; }
  double value(ConstView u) const override {
    return open_->calls->value(open_->state.get(), u.data(), index_);
  }
  void gradient(ConstView u, View out) const override {
    std::ranges::fill(out, 0);
    open_->calls->gradient(open_->state.get(), u.data(), index_, out.data());
  }
  void hessian_vector(ConstView u, ConstView w, View out) const override {
    if (!has_exact_hessian()) return Objective::hessian_vector(u, w, out);
    std::ranges::fill(out, 0);
    open_->calls->hessian_vector(open_->state.get(), u.data(), w.data(), index_, out.data());
  }
  bool has_exact_hessian() const override { return open_->calls->hessian_vector != nullptr; }

  const Spectrum* spectrum() const override { return open_->spectrum ? &*open_->spectrum : nullptr; }
  std::optional<DerivativeBounds> bounds() const override { return open_->bounds; }
  std::optional<Vector> minimiser() const override { return open_->minimiser; }

  std::int64_t minibatches() const override { return open_->minibatches; }
  std::unique_ptr<SampledObjective> sampled(std::optional<std::uint64_t> shuffle_seed) const override {
    if (minibatches() == 0) return nullptr;
    auto view = std::make_unique<PluginObjective>(open_, shuffle_seed);
    view->select(0);
    return view;
  }
  void select(std::int64_t step) override { index_ = order_.of(step / minibatches())[step % minibatches()]; }

 private:
  std::shared_ptr<const OpenProblem> open_;
  EpochOrder order_;
  std::int64_t index_ = MOMENTA_ALL;
};

/// Reads Q off the gradient, and holds the library to its word at the start.
Spectrum quadratic_spectrum(const Objective& objective, const Vector& start) {
  const std::size_t size = objective.dimension();
  if (size > largest_quadratic || objective.minibatches() > 0) {
    throw SettingError("library", fmt::format("is_quadratic is for at most {} dimensions and no minibatches; "
                                              "leave it 0",
                                              largest_quadratic));
  }
  Matrix q(size, Vector(size));
  for (std::size_t i = 0; i < size; ++i) {
    Vector unit(size);
    unit[i] = 1;
    objective.gradient(unit, q[i]);
    for (std::size_t j = 0; j < i; ++j) q[i][j] = q[j][i] = (q[i][j] + q[j][i]) / 2;
  }
  const std::shared_ptr<const Objective> form = quadratic_form(q);
  Vector point = start;
  for (std::size_t i = 0; i < size; ++i) point[i] += 0.3 + std::sin(static_cast<double>(i));
  Vector given(size);
  Vector expected(size);
  objective.gradient(point, given);
  form->gradient(point, expected);
  if (!(distance(given, expected) <= 1e-10 * distance(given, Vector(size))))
    throw SettingError("library", "the library sets is_quadratic, but its gradient is not Q u; leave it 0");
  return *form->spectrum();
}

/// "libridge.so (sha256 1f3a…)"
std::string file_text(const std::string& path, const std::string& checksum) {
  return fmt::format("{} (sha256 {})", std::filesystem::path(path).filename().string(),
                     checksum.substr(0, 12));
}

ObjectiveSetup open_plugin(const momenta_interface& calls, const Settings& settings) {
  const Vector parameters = settings.has("parameters") ? finite_numbers(settings, "parameters") : Vector{};
  const momenta_settings given{parameters.data(), parameters.size(),
                               settings.has("options") ? settings.text("options").c_str() : "",
                               settings.has("file") ? settings.text("file").c_str() : nullptr};
  momenta_problem told{};
  if (const char* complaint = calls.open(&given, &told))
    throw SettingError("library", fmt::format("the library refuses these settings: {}", complaint));
  const auto open = std::make_shared<OpenProblem>(
      OpenProblem{&calls,
                  {told.state, calls.close != nullptr ? calls.close : +[](void*) {}},
                  told.dimension,
                  told.minibatches});
  if (told.dimension < 1 || told.dimension > most_dimensions || told.minibatches < 0 ||
      std::cmp_greater(told.minibatches, most_dimensions)) {
    throw SettingError("library",
                       fmt::format("the library's open gives dimension {} and {} minibatches; they "
                                   "must be from 1 and from 0, up to {}",
                                   told.dimension, told.minibatches, most_dimensions));
  }
  if (told.minimiser != nullptr) open->minimiser = Vector(told.minimiser, told.minimiser + told.dimension);
  if (told.bounds != nullptr) open->bounds = {told.bounds[0], told.bounds[1], told.bounds[2]};
  ObjectiveSetup problem{std::make_shared<PluginObjective>(open),
                         told.start != nullptr && !settings.has("start")
                             ? Vector(told.start, told.start + told.dimension)
                             : start_point(settings, told.dimension)};
  if (told.is_quadratic != 0) open->spectrum = quadratic_spectrum(*problem.objective, problem.start);
  return problem;
}

std::shared_ptr<Problem> make_plugin(const Settings& settings, const DataSets& /*data*/) {
  if (!settings.has("library"))
    throw SettingError("kind", "a plugin needs its library; add one, such as library = \"libridge.so\"");
  const Library& library = load_library(settings.text("library"));
  Settings canonical = settings;
  Settings shown = settings;
  for (const std::string key : {"library", "file"}) {
    if (!settings.has(key)) continue;
    const std::string& checksum = lasting_checksum(settings.text(key), key);
    canonical.set(key, checksum);
    shown.set(key, file_text(settings.text(key), checksum));
  }
  ObjectiveSetup problem = open_plugin(*library.calls, settings);
  problem.canonical = std::move(canonical);
  problem.shown = std::move(shown);
  // It is taken to be slow, so that the queue does not hand out many of its runs at once.
  problem.call_seconds = 1e-5;
  return objective_problem(std::move(problem), settings);
}

}  // namespace

Kind plugin() {
  return {.name = "plugin",
          .keys = {{.name = "library", .type = SettingType::path},
                   {.name = "parameters", .type = SettingType::numbers},
                   {.name = "options", .type = SettingType::text},
                   {.name = "file", .type = SettingType::path},
                   {.name = "start", .type = SettingType::numbers}},
          .make = make_plugin,
          .may_shuffle = true};
}

}  // namespace momenta::problems

#include "problems/plugin/calls.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/error.hpp"
#include "problems/objective/setup.hpp"

namespace momenta::problems {
namespace {

static_assert(all_the_data == MOMENTA_ALL);

double* zeroed(View out) {
  std::ranges::fill(out, 0);
  return out.data();
}

class FirstCalls final : public External {
 public:
  explicit FirstCalls(const momenta_interface& calls) : calls_(calls) {}

  double value(ConstView u, std::int64_t minibatch) override {
    return calls_.value(state.get(), u.data(), minibatch);
  }
  void gradient(ConstView u, std::int64_t minibatch, View out) override {
    calls_.gradient(state.get(), u.data(), minibatch, zeroed(out));
  }
  double value_and_gradient(ConstView u, std::int64_t minibatch, View out) override {
    gradient(u, minibatch, out);
    return value(u, minibatch);
  }
  bool hessian_vector(ConstView u, ConstView w, std::int64_t minibatch, View out) override {
    calls_.hessian_vector(state.get(), u.data(), w.data(), minibatch, zeroed(out));
    return true;
  }
  Metrics metrics(ConstView /*u*/) override { return {}; }

  std::shared_ptr<void> state;

 private:
  const momenta_interface& calls_;
};

class SecondCalls final : public External {
 public:
  explicit SecondCalls(const momenta_interface_v2& calls) : calls_(calls) {}

  double value(ConstView u, std::int64_t minibatch) override { return evaluate(u, minibatch, nullptr); }
  void gradient(ConstView u, std::int64_t minibatch, View out) override {
    succeed("evaluate", calls_.evaluate(state.get(), u.data(), minibatch, nullptr, zeroed(out)));
  }
  double value_and_gradient(ConstView u, std::int64_t minibatch, View out) override {
    return evaluate(u, minibatch, zeroed(out));
  }
  bool hessian_vector(ConstView u, ConstView w, std::int64_t minibatch, View out) override {
    succeed("hessian_vector", calls_.hessian_vector(state.get(), u.data(), w.data(), minibatch, zeroed(out)));
    return true;
  }
  Metrics metrics(ConstView u) override {
    if (metric_names.empty()) return {};
    Vector values(metric_names.size());
    succeed("metrics", calls_.metrics(state.get(), u.data(), values.data()));
    Metrics named;
    for (std::size_t i = 0; i < values.size(); ++i) named[metric_names[i]] = values[i];
    return named;
  }

  std::shared_ptr<void> state;
  Texts metric_names;

 private:
  static void succeed(const char* call, const char* complaint) {
    if (complaint != nullptr)
      throw ObjectiveFailure(fmt::format("the library's {} returned an error: {}", call, complaint));
  }
  double evaluate(ConstView u, std::int64_t minibatch, double* gradient) {
    double value = 0;
    succeed("evaluate", calls_.evaluate(state.get(), u.data(), minibatch, &value, gradient));
    return value;
  }

  const momenta_interface_v2& calls_;
};

/// Calls `open`, and copies what both versions tell.
template <class Code, class Interface, class Given, class Told>
OpenPlugin open_with(const std::shared_ptr<Code>& code, const Interface& calls, const Given& given,
                     Told& told) {
  constexpr std::size_t most = std::size_t{1} << 31;
  if (const char* complaint = calls.open(&given, &told))
    throw SettingError("library", fmt::format("the library refuses these settings: {}", complaint));
  code->state = {told.state, calls.close != nullptr ? calls.close : +[](void*) {}};
  if (told.dimension < 1 || told.dimension > most || told.minibatches < 0 ||
      std::cmp_greater(told.minibatches, most)) {
    throw SettingError("library",
                       fmt::format("the library's open gives dimension {} and {} minibatches; they "
                                   "must be from 1 and from 0, up to {}",
                                   told.dimension, told.minibatches, most));
  }
  code->dimension = told.dimension;
  code->minibatches = told.minibatches;
  code->has_hessian = calls.hessian_vector != nullptr;
  if (told.minimiser != nullptr) code->minimiser = Vector(told.minimiser, told.minimiser + told.dimension);
  if (told.bounds != nullptr) code->bounds = {told.bounds[0], told.bounds[1], told.bounds[2]};
  return {code, told.start != nullptr ? Vector(told.start, told.start + told.dimension) : Vector{},
          told.is_quadratic != 0};
}

Texts metric_names_of(const momenta_problem_v2& told, const momenta_interface_v2& calls) {
  if (told.metric_count > 0 && (told.metric_names == nullptr || calls.metrics == nullptr))
    throw SettingError("library", "the library sets metric_count, but leaves metric_names or metrics NULL");
  Texts names;
  names.reserve(told.metric_count);
  for (std::size_t i = 0; i < told.metric_count; ++i) {
    const char* name = told.metric_names[i];
    if (name == nullptr || std::ranges::find(names, name) != names.end())
      throw SettingError("library", fmt::format("the library's metric {} needs a name of its own", i));
    names.emplace_back(name);
  }
  return names;
}

}  // namespace

Texts plugin_files(const Settings& settings) {
  if (settings.has("file") && settings.has("files"))
    throw SettingError("files", "the problem has both file and files; list them all in files");
  if (settings.has("files")) return settings.texts("files");
  return settings.has("file") ? Texts{settings.text("file")} : Texts{};
}

OpenPlugin open_plugin(const Library& library, const Settings& settings) {
  const Vector parameters = settings.has("parameters") ? finite_numbers(settings, "parameters") : Vector{};
  const char* options = settings.has("options") ? settings.text("options").c_str() : "";
  const Texts files = plugin_files(settings);
  std::vector<const char*> paths(files.size() + 1, nullptr);
  std::ranges::transform(files, paths.begin(), [](const std::string& file) { return file.c_str(); });
  if (library.v1 != nullptr) {
    if (settings.has("files")) {
      throw SettingError("files",
                         "this library has version 1 of the interface, which takes one file; name it with "
                         "file, or define momenta_plugin_v2()");
    }
    momenta_problem told{};
    return open_with(std::make_shared<FirstCalls>(*library.v1), *library.v1,
                     momenta_settings{parameters.data(), parameters.size(), options, paths.front()}, told);
  }
  const auto code = std::make_shared<SecondCalls>(*library.v2);
  momenta_problem_v2 told{};
  OpenPlugin open = open_with(code, *library.v2,
                              momenta_settings_v2{parameters.data(), parameters.size(), options, paths.data(),
                                                  files.size(), planning_seed(settings)},
                              told);
  code->metric_names = metric_names_of(told, *library.v2);
  open.uses_seed = told.uses_seed != 0;
  return open;
}

}  // namespace momenta::problems

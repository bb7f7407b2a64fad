#include "cli/benchmark.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>

#include "core/error.hpp"
#include "core/random.hpp"
#include "core/text.hpp"
#include "data/locate.hpp"
#include "methods/method.hpp"
#include "problems/network/trainer.hpp"
#include "store/reading.hpp"

namespace momenta::cli {
namespace {

/// The time of a step depends on how many pixels are zero, so real images come first.
data::Dataset benchmark_images() {
  for (const char* name : {"mnist", "fashion-mnist"}) {
    try {
      return data::load(name).dataset;
    } catch (const InputError&) {
      continue;
    } catch (const store::ReadError&) {
      continue;
    }
  }
  constexpr std::size_t side = 28;
  std::vector<std::uint8_t> pixels(2000 * side * side);
  RandomStream stream(0, Purpose::synthetic);
  for (std::uint8_t& pixel : pixels) pixel = static_cast<std::uint8_t>(stream.below(256));
  return data::make_dataset("synthetic", side, side, std::move(pixels));
}

/// The milliseconds of up to 100 steps, sorted. A slow machine stops after about three seconds.
Vector time_steps(problems::Trainer& trainer, const methods::Update& update) {
  using Timer = std::chrono::steady_clock;
  constexpr std::int64_t warm_up = 2;
  const auto deadline = Timer::now() + std::chrono::seconds(3);
  Vector times;
  for (std::int64_t n = 0; times.size() < 3 || (times.size() < 100 && Timer::now() < deadline); ++n) {
    const auto start = Timer::now();
    trainer.advance(update, n);
    if (n >= warm_up)
      times.push_back(std::chrono::duration<double, std::milli>(Timer::now() - start).count());
  }
  std::ranges::sort(times);
  return times;
}

}  // namespace

std::string run_benchmark(const BenchOptions& options) {
  if (options.threads < 1) throw InputError(fmt::format("--threads is {}; give at least 1", options.threads));
  const std::string kernel = problems::choose_kernel(options.kernel);
  const data::Dataset images = benchmark_images();
  const problems::NetworkSpec spec{.images = images.description.images};
  const auto trainer = problems::make_trainer(spec, images, problems::glorot_weights(spec, 0),
                                              {.threads = options.threads, .kernel = kernel});
  const methods::Method& method = *find_named(methods::all_methods(), "nag");
  const Vector times = time_steps(*trainer, {method.bind({{"h", 0.25}})});

  const double median = times[times.size() / 2];
  const double low = times[times.size() / 4];
  const double high = times[3 * times.size() / 4];
  const double gflops = spec.flops_per_step() / median / 1e6;
  const double epoch_seconds = median * 60000 / static_cast<double>(spec.batch) / 1e3;
  if (options.json) {
    return fmt::format(
        "{{\"step_ms\": {:.3f}, \"step_ms_quartiles\": [{:.3f}, {:.3f}], \"steps\": {}, \"epoch_seconds\": "
        "{:.3f}, "
        "\"dense_gflops\": {:.1f}, \"kernel\": \"{}\", \"threads\": {}, \"data\": \"{}\"}}\n",
        median, low, high, times.size(), epoch_seconds, gflops, kernel, options.threads,
        images.description.name);
  }
  return fmt::format(
      "network  784-1000-500-250-30 and its mirror, float32, batch {}, {}\n"
      "data     {}\n"
      "kernel   {}, {}\n"
      "step     {:.2f} ms (median of {}; quartiles {:.2f} and {:.2f})\n"
      "epoch    {:.1f} s for 60,000 images\n"
      "rate     {:.0f} GFLOP/s, counted as if every product were dense\n",
      spec.batch, method.name, images.description.name, kernel, count_text(options.threads, "thread"), median,
      times.size(), low, high, epoch_seconds, gflops);
}

}  // namespace momenta::cli

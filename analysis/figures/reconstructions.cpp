// A few inputs, above what each method's best network makes of them.
#include <algorithm>

#include "analysis/figures/common.hpp"
#include "store/reading.hpp"
#include "store/samples.hpp"

namespace momenta::analysis {
namespace {

constexpr std::size_t most_images = 10;

struct Strip {
  std::string name;
  const std::vector<float>* pixels;
};

/// Sets the strips one below another, as one picture whose y falls from 0.
Panel mosaic(const std::vector<Strip>& strips, const store::Samples& shape) {
  const std::size_t size = shape.height * shape.width;
  const std::size_t images = std::min(most_images, shape.inputs.size() / size);
  const auto height = static_cast<double>(shape.height);
  Panel panel{.x = {.low = -0.5, .high = static_cast<double>(images * shape.width) - 0.5, .ticks = {{}}},
              .y = {.low = 0.5 - static_cast<double>(strips.size()) * height, .high = 0.5}};
  Curve picture{.style = {.draw = Draw::image}};
  for (std::size_t s = 0; s < strips.size(); ++s) {
    panel.y.ticks.push_back({0.5 - (static_cast<double>(s) + 0.5) * height, strips[s].name});
    for (std::size_t y = 0; y < shape.height; ++y) {
      for (std::size_t x = 0; x < images * shape.width; ++x) {
        const double value = (*strips[s].pixels)[x / shape.width * size + y * shape.width + x % shape.width];
        picture.points.push_back({static_cast<double>(x), 0 - static_cast<double>(s * shape.height + y),
                                  std::round(1e4 * value) / 1e4});
      }
    }
  }
  panel.curves.push_back(std::move(picture));
  return panel;
}

void add_mosaic(const Study& study, const Group& group, const store::SampleSet& samples,
                const std::string& note, std::vector<Figure>& figures) {
  const store::Table& index = study.index();
  const store::Samples& shape = samples.at(index.text("id", group.rows.front()));
  const std::string quantity = main_quantity(study, group.rows);
  std::vector<Strip> strips = {{"input", &shape.inputs}};
  for (const Group& method : group_by(study, group.rows, {"method"})) {
    const std::size_t best = *std::min_element(
        method.rows.begin(), method.rows.end(),
        [&](auto left, auto right) { return index.number(quantity, left) < index.number(quantity, right); });
    const store::Samples& made = samples.at(index.text("id", best));
    if (made.inputs != shape.inputs || made.reconstructions.size() != shape.inputs.size()) continue;
    strips.push_back(
        {method_text(study, study.method(best), {{"h", index.number("h", best)}}), &made.reconstructions});
  }
  Figure figure = begin_figure(study, group, "reconstructions", "Images and their reconstructions");
  figure.caption =
      "Inputs from the training data, and what each method's run of lowest final error makes of them. "
      "Pixels are clipped to [0, 1]." +
      note;
  figure.extra_columns = {"pixel", "unused"};
  const Panel& panel = figure.panels.emplace_back(mosaic(strips, shape));
  figure.aspect = (panel.y.high - panel.y.low) / (panel.x.high - panel.x.low);

  figures.push_back(std::move(figure));
}

}  // namespace

void add_reconstructions(const Material& material, std::vector<Figure>& figures) {
  const Study& study = material.study;
  const std::filesystem::path file = study.file().parent_path() / "samples.h5";
  if (!store::is_present(file)) return;
  const store::SampleSet samples = store::read_samples(file);
  Rows rows = rows_where(study, study.rows(), "status", "done");
  std::erase_if(rows, [&](std::size_t row) {
    const auto found = samples.find(study.index().text("id", row));
    // Data that are not pictures have samples of a single row.
    return found == samples.end() || found->second.height < 2 || found->second.width < 2 ||
           found->second.inputs.empty();
  });
  std::string note;
  for (const Group& group : choose(experiments(study, rows, {"method", "h"}), 3, "settings", note)) {
    add_mosaic(study, group, samples, note, figures);
  }
}

}  // namespace momenta::analysis

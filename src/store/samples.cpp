#include "store/samples.hpp"

#include "store/format.hpp"
#include "store/reading.hpp"

namespace momenta::store {

SampleSet read_samples(const std::filesystem::path& file) {
  return retrying([&] {
    const hdf5::Node runs = open_format(file, "momenta-samples").open("runs");
    SampleSet samples;
    for (const std::string& id : runs.children()) {
      const hdf5::Node inputs = runs.open(id + "/inputs");
      const hdf5::Node outputs = runs.open(id + "/reconstructions");
      const hdf5::Shape shape = inputs.shape();
      if (shape.size() != 3 || outputs.shape() != shape)
        outputs.fail("is not images x height x width like its inputs");
      samples[id] = {shape[1], shape[2], inputs.read<float>(), outputs.read<float>()};
    }
    return samples;
  });
}

void write_samples(const std::filesystem::path& file, const SampleSet& samples) {
  publish_format(file, "momenta-samples", [&](const hdf5::Node& root) {
    const hdf5::Node runs = root.make_group("runs");
    for (const auto& [id, run] : samples) {
      const hdf5::Shape shape = {run.inputs.size() / (run.height * run.width), run.height, run.width};
      runs.write(id + "/inputs", run.inputs, {.shape = shape});
      runs.write(id + "/reconstructions", run.reconstructions, {.shape = shape});
    }
  });
}

}  // namespace momenta::store

#include "engine/collective.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "cluster/node_memory.hpp"
#include "core/process.hpp"
#include "core/text.hpp"

namespace momenta::engine {
namespace {

std::string pack(const data::Located& set) {
  const data::Description& d = set.dataset.description;
  return join(
      {d.name, d.checksum, std::to_string(d.images), std::to_string(d.height), std::to_string(d.width),
       std::to_string(static_cast<int>(d.storage)), d.form, set.file.string()},
      std::string_view("\0", 1));
}

data::Located unpack(const std::string& text) {
  const std::vector<std::string> parts = split(text, '\0');
  return {
      parts.at(7),
      {.description = {parts[0], parts[1], std::stoull(parts[2]), std::stoull(parts[3]),
                       std::stoull(parts[4]), static_cast<data::Storage>(std::stoi(parts[5])), parts[6]}}};
}

}  // namespace

void together(const cluster::World& world, const std::function<void()>& action) {
  const auto failure = [&](char status, const std::exception& error) {
    return fmt::format("{}{}{}", status, error.what(), world.rank() == 0 ? "" : " (on " + host_name() + ")");
  };
  std::string own;
  try {
    action();
  } catch (const InputError& error) {
    own = failure('2', error);
  } catch (const std::exception& error) {
    own = failure('1', error);
  }
  const std::vector<std::string> all = world.gather(own);
  const auto first =
      std::find_if(all.begin(), all.end(), [](const std::string& text) { return !text.empty(); });
  const std::string agreed = world.broadcast(first == all.end() ? "" : *first);
  if (!agreed.empty()) throw AgreedError{agreed[0] == '2' ? exit_bad_input : exit_failure, agreed.substr(1)};
}

problems::DataSets load_data_together(const cluster::World& world, const study::Study& study) {
  problems::DataSets sets;
  const std::map<std::string, std::string> names = study.data_names();
  if (names.empty()) return sets;
  const bool reads = world.rank(cluster::Scope::node) == 0;
  together(world, [&] {
    if (reads) study::load_data(study, sets);
  });
  std::vector<std::string> checksums;
  for (const auto& entry : names) {
    const std::string& name = entry.first;
    data::Located set = unpack(world.broadcast(reads ? pack(sets.at(name)) : "", cluster::Scope::node));
    checksums.push_back(set.dataset.description.checksum);
    const auto shared = cluster::share_on_node(
        world, reads ? std::as_bytes(sets.at(name).dataset.bytes) : std::span<const std::byte>());
    if (!shared.owner) continue;
    set.dataset.bytes = {reinterpret_cast<const std::uint8_t*>(shared.bytes.data()), shared.bytes.size()};
    set.dataset.owner = shared.owner;
    sets[name] = std::move(set);
  }
  const std::string first_node = world.broadcast(join(checksums));
  together(world, [&] {
    if (join(checksums) != first_node)
      throw study.blame("data", "the data differs from node to node; keep it on a shared file system");
    study::load_data(study, sets);  // whatever could not be shared
  });
  return sets;
}

}  // namespace momenta::engine

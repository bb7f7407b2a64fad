#include "engine/collective.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "cluster/node_memory.hpp"
#include "cluster/stop.hpp"
#include "core/interruption.hpp"
#include "core/process.hpp"
#include "core/text.hpp"
#include "data/message.hpp"

namespace momenta::engine {
namespace {

/// Collective over the node. Gives every rank the first one's `set`, and returns whether its values came too.
bool share_set(const cluster::World& world, bool reads, data::Located& set) {
  const std::string message = world.broadcast(reads ? data::to_message(set) : "", cluster::Scope::node);
  if (!reads) set = data::from_message(message);
  const cluster::SharedBytes shared = cluster::share_on_node(world, std::as_bytes(set.dataset.bytes));
  if (!shared.owner) return reads;
  set.dataset.bytes = {reinterpret_cast<const std::uint8_t*>(shared.bytes.data()), shared.bytes.size()};
  set.dataset.owner = shared.owner;
  return true;
}

}  // namespace

void together(const cluster::World& world, const std::function<void()>& action,
              const std::function<bool()>& must_stop) {
  const auto failure = [&](ExitStatus status, const std::string& message) {
    return fmt::format("{}error: {}{}", static_cast<char>(status), message,
                       world.rank() == 0 ? "" : " (on " + host_name() + ")");
  };
  std::string own;  // a status in one byte, and then a message
  try {
    const StopListener listener(must_stop);
    action();
  } catch (const Interrupted&) {
    own = static_cast<char>(exit_resumable) + stop_message(cluster::stop_signal());
  } catch (const InputError& error) {
    own = failure(exit_bad_input, error.what());
  } catch (const std::exception& error) {
    own = failure(exit_failure, error_text(error));
  }
  const std::vector<std::string> all = world.gather(own);
  const auto first =
      std::find_if(all.begin(), all.end(), [](const std::string& text) { return !text.empty(); });
  const std::string agreed = world.broadcast(first == all.end() ? "" : *first);
  if (!agreed.empty()) throw AgreedError{static_cast<ExitStatus>(agreed[0]), agreed.substr(1)};
}

std::string stop_message(std::string_view cause) {
  return fmt::format("stopped by {}; run the same command again to resume", cause);
}

problems::DataSets load_data_together(const cluster::World& world, const study::Study& study,
                                      const std::function<bool()>& must_stop) {
  problems::DataSets sets;
  if (!study.kind->data_use) return sets;
  const bool reads = world.rank(cluster::Scope::node) == 0;
  std::set<data::Request> requests;
  together(
      world,
      [&] {
        requests = study.data_requests();
        if (reads) study::load_data(study, sets);
      },
      must_stop);
  std::vector<std::string> checksums;
  for (const data::Request& request : requests) {
    data::Loaded& loaded = sets[request];
    bool has_values = share_set(world, reads, loaded.training);
    if (request.keys.has("test"))
      has_values = share_set(world, reads, loaded.test ? *loaded.test : loaded.test.emplace()) && has_values;
    checksums.push_back(loaded.checksum());
    if (!has_values) sets.erase(request);
  }
  const std::string first_node = world.broadcast(join(checksums));
  together(
      world,
      [&] {
        if (join(checksums) != first_node)
          throw study.blame("data",
                            "the nodes read different data from the same path; put the data on a file system "
                            "that all nodes share");
        study::load_data(study, sets);  // whatever could not be shared
      },
      must_stop);
  return sets;
}

}  // namespace momenta::engine

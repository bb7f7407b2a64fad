#include "cluster/cores.hpp"

#include <omp.h>
#include <sched.h>

#include <map>
#include <set>
#include <string>

#include "core/text.hpp"

namespace momenta::cluster {
namespace {

std::set<int> allowed_cores() {
  std::set<int> cores;
  // With OMP_PROC_BIND the runtime has already narrowed this thread's mask, and only its places tell.
  for (int place = 0; place < omp_get_num_places(); ++place) {
    std::vector<int> ids(omp_get_place_num_procs(place));
    omp_get_place_proc_ids(place, ids.data());
    cores.insert(ids.begin(), ids.end());
  }
  if (!cores.empty()) return cores;
  cpu_set_t mask;
  const bool known = sched_getaffinity(0, sizeof mask, &mask) == 0;
  for (int core = 0, count = known ? CPU_SETSIZE : omp_get_num_procs(); core < count; ++core) {
    if (!known || CPU_ISSET(core, &mask)) cores.insert(core);
  }
  return cores;
}

}  // namespace

std::vector<double> share_cores(const std::vector<std::vector<int>>& allowed) {
  std::map<int, int> users;
  for (const std::vector<int>& cores : allowed) {
    for (const int core : cores) ++users[core];
  }
  std::vector<double> shares;
  for (const std::vector<int>& cores : allowed) {
    double& share = shares.emplace_back(0);
    for (const int core : cores) share += 1.0 / users[core];
  }
  return shares;
}

double own_cores(const World& world) {
  std::vector<std::string> mine;
  for (const int core : allowed_cores()) mine.push_back(std::to_string(core));
  std::vector<std::vector<int>> allowed;
  for (const std::string& list : world.gather(join(mine, " "), Scope::node)) {
    std::vector<int>& cores = allowed.emplace_back();
    for (const std::string& core : split(list, ' ')) cores.push_back(std::stoi(core));
  }
  std::vector<std::string> shares;
  for (const double share : share_cores(allowed)) shares.push_back(exact_text(share));
  return std::stod(split(world.broadcast(join(shares, " "), Scope::node), ' ').at(world.rank(Scope::node)));
}

}  // namespace momenta::cluster

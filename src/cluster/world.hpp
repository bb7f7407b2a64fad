#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/team.hpp"

namespace momenta::cluster {

/// Which ranks take part in a collective call.
enum class Scope { world, node };

/// Owns MPI. A process that no launcher started is a world of one, and MPI is left alone.
class World {
 public:
  /// Data of more than `message_limit` bytes travel as several messages.
  explicit World(int message_limit = 1 << 30);
  World(const World&) = delete;
  World& operator=(const World&) = delete;
  /// Collective. While an exception unwinds the other ranks cannot be met, so MPI is not finalised and the
  /// launcher ends them.
  ~World();

  int rank(Scope scope = Scope::world) const;
  int size(Scope scope = Scope::world) const;

  /// Collective. The text that the first rank of the scope gave.
  std::string broadcast(std::string text, Scope scope = Scope::world) const;
  /// Collective. Every rank's text, in order, on the first rank of the scope; nothing on the others.
  std::vector<std::string> gather(const std::string& text, Scope scope = Scope::world) const;
  /// Collective.
  void barrier() const;
  /// Collective. Splits the world into teams of consecutive ranks, and returns this rank's.
  std::unique_ptr<Team> form_teams(int team_size) const;

  /// Throws InputError if srun started several tasks that MPI did not join into one world.
  void check_launcher() const;
  /// False on every process but one, even where a launcher has made each of them a rank 0.
  bool speaks() const;

 private:
  struct Communicators;
  std::unique_ptr<Communicators> mpi_;
  int message_limit_;
  int exceptions_at_start_;
};

}  // namespace momenta::cluster

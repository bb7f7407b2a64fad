#include "core/child.hpp"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <system_error>

#include "core/text.hpp"

namespace momenta {
namespace {

/// Starts a program with both its outputs going to `descriptor`. Returns the errno, or 0.
int spawn_into(pid_t& child, std::vector<std::string>& words, const ChildOptions& options, int descriptor) {
  std::vector<char*> arguments(words.size() + 1, nullptr);
  std::transform(words.begin(), words.end(), arguments.begin(),
                 [](std::string& word) { return word.data(); });
  std::vector<char*> variables;
  for (char** variable = environ; *variable != nullptr; ++variable) {
    if (options.withholds == nullptr || !options.withholds(*variable)) variables.push_back(*variable);
  }
  variables.push_back(nullptr);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, descriptor, STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, descriptor, STDERR_FILENO);
  const int code = posix_spawnp(&child, arguments[0], &actions, nullptr, arguments.data(), variables.data());
  posix_spawn_file_actions_destroy(&actions);
  return code;
}

}  // namespace

Reply run_child(std::vector<std::string> words, const ChildOptions& options) {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) throw std::system_error(errno, std::generic_category(), "pipe");
  pid_t child = 0;
  Reply reply{.start_error = spawn_into(child, words, options, ends[1])};
  close(ends[1]);
  std::array<char, 4096> block{};
  while (reply.start_error == 0) {
    if (options.goes_on && !options.goes_on()) kill(child, SIGTERM);
    if (pollfd output{ends[0], POLLIN, 0}; poll(&output, 1, 200) <= 0) continue;
    const ssize_t count = read(ends[0], block.data(), block.size());
    if (count <= 0) break;
    reply.text.append(block.data(), count);
  }
  close(ends[0]);
  int status = 0;
  reply.succeeded = reply.start_error == 0 && waitpid(child, &status, 0) == child && WIFEXITED(status) &&
                    WEXITSTATUS(status) == 0;
  reply.text = std::string(trim(reply.text));
  return reply;
}

}  // namespace momenta

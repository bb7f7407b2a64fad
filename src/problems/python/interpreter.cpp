#include "problems/python/interpreter.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sched.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/shm.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <chrono>
#include <csignal>
#include <cstring>
#include <filesystem>
#include <system_error>
#include <thread>

#include "core/bundle_folder.hpp"
#include "core/error.hpp"
#include "core/interruption.hpp"
#include "core/process.hpp"
#include "core/text.hpp"
#include "kernels/threads.hpp"
#include "problems/problem.hpp"

namespace momenta::problems {
namespace {

constexpr const char* python_remedy = "set MOMENTA_PYTHON to a Python 3.9 or newer that has NumPy";

struct RequestHead {
  Interpreter::Call call;
  std::int32_t text_size;
  std::int64_t minibatch;
};

struct AnswerHead {
  Interpreter::Status status;
  std::int32_t text_size;
  double value;
  std::int64_t point_slot;  // for the next call; it moves on once the script has kept a point
};

int must_succeed(int result) {
  if (result < 0) throw std::system_error(errno, std::generic_category(), "cannot connect to Python");
  return result;
}

int memory_file() { return static_cast<int>(syscall(SYS_memfd_create, "momenta-python", 0)); }

bool is_program(const std::filesystem::path& path) {
  std::error_code ignored;
  return std::filesystem::is_regular_file(path, ignored) && access(path.c_str(), X_OK) == 0;
}

/// This process's variables, with those that tell numerical libraries how many threads to use. Those of the
/// MPI launcher are left out, or else a library that starts MPI would pose as this rank. Open MPI takes
/// the number of a step of srun as a sign that such a launcher is there, and aborts if it finds none.
Texts python_environment(int threads) {
  Texts variables;
  Texts left_out = {"OMPI_", "PMIX_", "PMI_", "SLURM_STEP_ID=", "SLURM_STEPID=", "PYTHONINSPECT="};
  for (const char* name : {"OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS",
                           "NUMEXPR_NUM_THREADS", "NUMBA_NUM_THREADS", "PJRT_NPROC", "NPROC"}) {
    variables.push_back(fmt::format("{}={}", name, threads));
    left_out.push_back(fmt::format("{}=", name));
  }
  // The order of a set of texts, and JAX's precision, must be the same in every run.
  if (environment("PYTHONHASHSEED").empty()) variables.emplace_back("PYTHONHASHSEED=0");
  if (environment("JAX_ENABLE_X64").empty()) variables.emplace_back("JAX_ENABLE_X64=1");
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view variable = *entry;
    if (std::ranges::none_of(left_out, [&](const std::string& start) { return variable.starts_with(start); }))
      variables.emplace_back(variable);
  }
  return variables;
}

std::vector<char*> pointers_to(Texts& texts) {
  std::vector<char*> pointers(texts.size() + 1, nullptr);
  std::ranges::transform(texts, pointers.begin(), [](std::string& text) { return text.data(); });
  return pointers;
}

/// While it lives, this thread may run on the cores of all the rank's threads, and a child inherits that.
/// OMP_PROC_BIND would otherwise leave every thread of the child on one core.
class WideAffinity {
 public:
  explicit WideAffinity(int threads) : is_known_(sched_getaffinity(0, sizeof own_, &own_) == 0) {
    if (!is_known_) return;
    std::vector<cpu_set_t> masks(threads, own_);
    kernels::in_parallel(
        threads, [&](kernels::Worker worker) { sched_getaffinity(0, sizeof own_, &masks[worker.index]); });
    cpu_set_t all = own_;
    for (const cpu_set_t& mask : masks) CPU_OR(&all, &all, &mask);
    sched_setaffinity(0, sizeof all, &all);
  }
  WideAffinity(const WideAffinity&) = delete;
  WideAffinity& operator=(const WideAffinity&) = delete;
  ~WideAffinity() {
    if (is_known_) sched_setaffinity(0, sizeof own_, &own_);
  }

 private:
  cpu_set_t own_{};
  bool is_known_;
};

}  // namespace

const std::string& find_python() {
  static const std::string found = [] {
    const std::string given = environment("MOMENTA_PYTHON");
    const std::string name = given.empty() ? "python3" : given;
    const bool is_path = name.find('/') != std::string::npos;
    for (const std::filesystem::path folder : is_path ? Texts{""} : split(environment("PATH"), ':')) {
      // A link is not followed, since a virtual environment is known by the place of its link.
      if (is_program(folder / name)) return std::filesystem::absolute(folder / name).string();
    }
    throw SettingError("kind", fmt::format("the Python interpreter {}{} {}; {}", name,
                                           given.empty() ? "" : ", which MOMENTA_PYTHON names,",
                                           is_path ? "does not exist or is no program" : "is not on the PATH",
                                           python_remedy));
  }();
  return found;
}

/// Its number is above those that the child gets, and no other program inherits it.
Interpreter::Descriptor::Descriptor(int number) : number_(fcntl(must_succeed(number), F_DUPFD_CLOEXEC, 10)) {
  close(number);
  must_succeed(number_);
}

Interpreter::Descriptor::~Descriptor() {
  if (number_ >= 0) close(number_);
}

Interpreter::Interpreter(int threads)
    : threads_(threads), vectors_(memory_file()), last_words_(memory_file()) {
  std::array<int, 2> ends{};
  must_succeed(socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data()));
  channel_ = Descriptor(ends[0]);
  Descriptor its_channel(ends[1]);
  must_succeed(pipe(ends.data()));
  const Descriptor its_lifeline(ends[0]);
  lifeline_ = Descriptor(ends[1]);
  // A process that the script has forked may keep the channel open after a crash, so a wait must not be
  // endless.
  const timeval patience{.tv_usec = 200'000};
  must_succeed(setsockopt(channel_.number(), SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience));

  spawn(its_channel, its_lifeline);
  its_channel = {};
  // When this process ends, the kernel closes the lifeline, and for that sends SIGKILL to the child's group.
  fcntl(its_lifeline.number(), F_SETOWN, -child_);
  fcntl(its_lifeline.number(), F_SETSIG, SIGKILL);
  fcntl(its_lifeline.number(), F_SETFL, O_ASYNC);
  if (AnswerHead greeting{}; receive(&greeting, sizeof greeting)) return;
  const std::string how = end();
  const std::string why = last_words();
  throw SettingError("kind",
                     fmt::format("the Python interpreter {} cannot be used: {}; {}", find_python(),
                                 why.empty() ? "it " + how + " before it answered" : why, python_remedy));
}

/// Not by fork, which some MPI libraries forbid.
void Interpreter::spawn(const Descriptor& channel, const Descriptor& lifeline) {
  const std::filesystem::path program = bundle_folder() / "python/momenta/_start.py";
  if (access(program.c_str(), R_OK) != 0) {
    throw std::runtime_error(fmt::format(
        "{} is missing; install the program with cmake --install, not by copying it", program.string()));
  }
  Texts words = {find_python(), "-B", program.string()};
  Texts variables = python_environment(threads_);

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
  static const Descriptor warnings(memory_file());  // those that any interpreter has written to the log
  int number = 3;
  for (const int own :
       {channel.number(), vectors_.number(), last_words_.number(), lifeline.number(), warnings.number()})
    posix_spawn_file_actions_adddup2(&actions, own, number++);
  // Every signal waits until the child is ready for it.
  sigset_t all;
  sigfillset(&all);
  sigdelset(&all, SIGCHLD);  // a shell script in the interpreter's place needs it
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setsigmask(&attributes, &all);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK);
  const WideAffinity affinity(threads_);
  const int code = posix_spawn(&child_, words[0].c_str(), &actions, &attributes, pointers_to(words).data(),
                               pointers_to(variables).data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (code != 0) {
    throw SettingError("kind", fmt::format("the Python interpreter {} cannot be started: {}; {}", words[0],
                                           std::strerror(code), python_remedy));
  }
}

Interpreter::~Interpreter() {
  if (is_alive()) end();
  share(0);
}

bool Interpreter::close_object() {
  share(0);
  try {
    return is_alive() && ask(Call::close, 0).status == Status::done;
  } catch (const ObjectiveFailure&) {
    return false;  // one that cannot copy itself ends with its object
  }
}

void Interpreter::share(std::size_t dimension, int segment) {
  if (!memory_.empty()) munmap(memory_.data(), memory_.size_bytes());
  memory_ = {};
  dimension_ = dimension;
  if (dimension == 0) return;
  const std::size_t count = 4 * ((dimension + 7) / 8 * 8);  // each slot begins on a cache line
  // Both calls fail with the same value, and munmap undoes either.
  void* address = segment >= 0 ? shmat(segment, nullptr, 0)
                               : mmap(nullptr, count * sizeof(double), PROT_READ | PROT_WRITE, MAP_SHARED,
                                      vectors_.number(), 0);
  if (address == MAP_FAILED) throw std::bad_alloc();
  memory_ = {static_cast<double*>(address), count};
}

Interpreter::Answer Interpreter::ask(Call call, std::int64_t minibatch, std::string_view text) {
  const auto send_all = [&](std::string_view bytes) {
    while (!bytes.empty()) {
      const ssize_t count = send(channel_.number(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
      if (count < 0 && errno != EINTR) return false;
      bytes.remove_prefix(std::max<ssize_t>(count, 0));
    }
    return true;
  };
  const RequestHead request{call, static_cast<std::int32_t>(text.size()), minibatch};
  if (send_all({reinterpret_cast<const char*>(&request), sizeof request}) && send_all(text)) {
    await_answer();
    if (AnswerHead head{}; receive(&head, sizeof head)) {
      point_slot_ = head.point_slot;
      Answer answer{head.status, head.value, std::string(head.text_size, '\0')};
      if (receive(answer.text.data(), answer.text.size())) return answer;
    }
  }
  constexpr std::array doing = {"making the objective", "value",          "gradient",
                                "value_and_gradient",   "hessian_vector", "metrics",
                                "ending the objective"};
  const std::string how = end();
  const std::string words = last_words();
  throw ObjectiveFailure(fmt::format("the Python interpreter {} in {}{}{}", how,
                                     doing.at(static_cast<std::size_t>(call)), words.empty() ? "" : ":\n",
                                     words));
}

/// Waking a core that sleeps takes longer than a small call, so this stays awake for a moment. Each wait in
/// vain doubles the calls for which it does not: the call is then long, or the cores are all busy.
void Interpreter::await_answer() {
  if (calls_to_rest_ > 0) {
    --calls_to_rest_;
    return;
  }
  const double deadline = monotonic_seconds() + 200e-6;
  bool is_ready = false;
  for (pollfd channel{channel_.number(), POLLIN, 0}; !is_ready && monotonic_seconds() < deadline;)
    is_ready = poll(&channel, 1, 0) > 0;
  if (!is_ready) {
    calls_to_rest_ = rest_ = std::min(2 * rest_, 4096);
    quick_answers_ = 0;
  } else if (++quick_answers_ == 500) {
    rest_ = 1;
  }
}

bool Interpreter::receive(void* into, std::size_t size) {
  for (std::size_t done = 0; done < size;) {
    const ssize_t count = recv(channel_.number(), static_cast<char*>(into) + done, size - done, 0);
    if (count == 0 || (count < 0 && ((errno != EINTR && errno != EAGAIN) || has_exited()))) return false;
    if (count < 0) end_if_stopped();
    done += std::max<ssize_t>(count, 0);
  }
  return true;
}

/// A script may take minutes to load its data, or to find its metrics. A call within a step is never ended,
/// since nobody listens for a stop there.
void Interpreter::end_if_stopped() {
  try {
    heed_stop();
  } catch (const Interrupted&) {
    kill(-child_, SIGKILL);
    end();
    throw;
  }
}

/// It is not reaped yet, so that no other process can take its group's number.
bool Interpreter::has_exited() const {
  siginfo_t facts{};
  return waitid(P_PID, child_, &facts, WEXITED | WNOHANG | WNOWAIT) != 0 || facts.si_pid != 0;
}

std::string Interpreter::end() {
  channel_ = {};
  for (const double deadline = monotonic_seconds() + 3; !has_exited() && monotonic_seconds() < deadline;)
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  kill(-child_, SIGKILL);
  int status = 0;
  while (waitpid(child_, &status, 0) < 0 && errno == EINTR) continue;
  child_ = 0;
  if (!WIFSIGNALED(status)) return fmt::format("exited with status {}", WEXITSTATUS(status));
  return fmt::format("was ended by signal {} ({}{})", WTERMSIG(status), strsignal(WTERMSIG(status)),
                     WTERMSIG(status) == SIGKILL ? ", perhaps for lack of memory" : "");
}

std::string Interpreter::last_words() const {
  std::string text(20'000, '\0');
  text.resize(std::max<ssize_t>(pread(last_words_.number(), text.data(), text.size(), 0), 0));
  return std::string(trim(text));
}

}  // namespace momenta::problems

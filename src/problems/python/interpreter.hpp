// A Python interpreter as a child process. python/momenta/_host.py is the other end.
#pragma once

#include <sys/types.h>

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

#include "core/objective.hpp"

namespace momenta::problems {

/// $MOMENTA_PYTHON, or else python3 on the PATH, as an absolute path. Throws SettingError.
const std::string& find_python();

/// It and all that it starts end with this process, however that ends. They are in a process group of their
/// own, and the interpreter outlasts the signals that ask a run to stop. It serves one script, and makes each
/// object in a copy of itself, so that no object meets what another has left behind.
class Interpreter {
 public:
  enum class Call : std::int32_t {
    open,
    value,
    gradient,
    value_and_gradient,
    hessian_vector,
    metrics,
    close
  };
  /// `declined` is the answer of a `hessian_vector` that raises NotImplementedError.
  enum class Status : std::int32_t { done, failed, refused, declined };
  struct Answer {
    Status status = Status::done;
    double value = 0;
    std::string text;
  };

  /// Its libraries get so many threads. Throws SettingError if it cannot serve.
  explicit Interpreter(int threads);
  Interpreter(const Interpreter&) = delete;
  Interpreter& operator=(const Interpreter&) = delete;
  ~Interpreter();

  int threads() const { return threads_; }
  bool is_alive() const { return child_ > 0; }

  /// Throws ObjectiveFailure, with the traceback, if the interpreter ends before it answers. If it throws
  /// Interrupted, it has ended the interpreter.
  Answer ask(Call call, std::int64_t minibatch, std::string_view text = {});

  /// Ends the object in hand, and says whether the interpreter can open another.
  bool close_object();

  /// Maps the vectors of the object that was opened last. They are in the System V segment of this number, if
  /// it is not negative.
  void share(std::size_t dimension, int segment = -1);
  View point() { return slot(point_slot_); }
  View direction() { return slot(2); }
  View result() { return slot(3); }

 private:
  class Descriptor {
   public:
    Descriptor() = default;
    /// Takes over what a system call returned. Throws if that failed.
    explicit Descriptor(int number);
    Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
    Descriptor& operator=(Descriptor&& other) noexcept {
      std::swap(number_, other.number_);
      return *this;
    }
    ~Descriptor();
    int number() const { return number_; }

   private:
    int number_ = -1;
  };

  View slot(std::size_t index) { return memory_.subspan(index * memory_.size() / 4, dimension_); }
  void spawn(const Descriptor& channel, const Descriptor& lifeline);
  void await_answer();
  bool receive(void* into, std::size_t size);
  void end_if_stopped();
  bool has_exited() const;
  /// Gives it a moment to exit, kills its group, and says how it ended.
  std::string end();
  std::string last_words() const;

  int threads_;
  pid_t child_ = 0;
  Descriptor channel_;
  Descriptor lifeline_;
  Descriptor vectors_;
  Descriptor last_words_;
  View memory_;
  std::size_t dimension_ = 0;
  std::size_t point_slot_ = 0;
  int calls_to_rest_ = 0;  // these three are for `await_answer`
  int rest_ = 1;
  int quick_answers_ = 0;
};

}  // namespace momenta::problems

#include "core/interruption.hpp"

#include <utility>

#include "core/process.hpp"

namespace momenta {
namespace {

thread_local StopListener* stop_listener = nullptr;

}  // namespace

StopListener::StopListener(const std::function<bool()>& must_stop)
    : must_stop_(must_stop), outer_(std::exchange(stop_listener, must_stop ? this : nullptr)) {}

StopListener::~StopListener() { stop_listener = outer_; }

void heed_stop() {
  constexpr double pause = 5e-3;
  StopListener* const listener = stop_listener;
  if (listener == nullptr) return;
  const double now = monotonic_seconds();
  if (now < listener->asked_at_ + pause) return;
  listener->asked_at_ = now;
  // The answer may involve work of its own, such as writing a file, which must not be interrupted.
  const std::function<bool()> never;
  const StopListener deaf(never);
  if (listener->must_stop_()) throw Interrupted{};
}

}  // namespace momenta

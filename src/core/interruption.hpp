// How long work learns that it should stop, without a parameter in every function on the way to it.
#pragma once

#include <functional>

namespace momenta {

/// Leaves work that is no longer wanted. It is no std::exception, so that nothing takes it for a failure.
struct Interrupted {};

/// While it lives, `heed_stop` on this thread asks it. Make one only around work that may be left halfway.
class StopListener {
 public:
  /// `must_stop` must outlive it, and may be empty.
  explicit StopListener(const std::function<bool()>& must_stop);
  explicit StopListener(std::function<bool()>&&) = delete;
  StopListener(const StopListener&) = delete;
  StopListener& operator=(const StopListener&) = delete;
  ~StopListener();

 private:
  friend void heed_stop();

  const std::function<bool()>& must_stop_;
  StopListener* outer_;
  double asked_at_ = 0;
};

/// Every loop that may take long calls this. It throws Interrupted if there is a listener and that says so.
/// It asks at most every few milliseconds, so it is cheap.
void heed_stop();

}  // namespace momenta

#include <boost/test/unit_test.hpp>

#include "engine/monitor.hpp"
#include "engine/observers/recorder.hpp"

using namespace momenta;
using namespace momenta::engine;

namespace {

/// Records steps `from` + 1 … `to`, with n as the loss of step n.
void record_ramp(Recorder& recorder, std::int64_t from, std::int64_t to) {
  if (from == 0) recorder.end_row(0);
  for (std::int64_t n = from + 1; n <= to; ++n) {
    recorder.add_to_mean(static_cast<double>(n), n);
    if (recorder.is_due(n)) recorder.end_row(n);
  }
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_long_history_settles_on_whole_epochs_and_keeps_exact_means) {
  Recorder recorder(1024, 300);
  record_ramp(recorder, 0, 150007);
  const store::History history = recorder.finish(150007, 0.5);
  BOOST_TEST(recorder.cadence() == 300);
  BOOST_TEST(history.step.size() == 502U);
  BOOST_TEST(history.series.at("time").values.back() == 75003.5);
  for (std::size_t row = 1; row < history.step.size(); ++row) {
    BOOST_TEST(history.series.at("loss").values[row] ==
               static_cast<double>(history.step[row - 1] + 1 + history.step[row]) / 2);
  }
}

BOOST_AUTO_TEST_CASE(a_restored_recorder_goes_on_as_if_unbroken) {
  Recorder whole(8, 6);
  record_ramp(whole, 0, 100);
  for (std::int64_t cut = 1; cut < 100; ++cut) {
    Recorder first(8, 6);
    record_ramp(first, 0, cut);
    Recorder second(8, 6);
    second.restore(first.save());
    record_ramp(second, cut, 100);
    BOOST_TEST((second.save().arrays() == whole.save().arrays()));
  }
}

BOOST_AUTO_TEST_CASE(the_time_left_follows_the_pace_and_the_longest_run) {
  // Each worker took 20 s for 10 s of estimated work.
  std::vector<cluster::Report> reports(2, {.done = 1, .work_done = 10, .work_spared = 5, .seconds_busy = 20});
  BOOST_TEST(*estimate_progress(reports, {10, 100}, 20).seconds_left == 70);
  BOOST_TEST(estimate_progress(reports, {10, 120}, 20).fraction == 0.25);
  reports[1].work_in_hand = 60;
  BOOST_TEST(*estimate_progress(reports, {10, 100}, 20).seconds_left == 120);
  BOOST_TEST(!estimate_progress({{}}, {10, 100}, 1).seconds_left.has_value());
}

#include <boost/test/unit_test.hpp>
#include <cerrno>
#include <cmath>
#include <fstream>

#include "core/error.hpp"
#include "core/process.hpp"
#include "store/atomic_file.hpp"
#include "store/checkpoints.hpp"
#include "store/hdf5.hpp"
#include "store/reading.hpp"
#include "store/results.hpp"
#include "store/weights_file.hpp"
#include "support/scratch.hpp"

using namespace momenta;
using namespace momenta::store;
using test::contains;
using test::message_of;
namespace fs = std::filesystem;

namespace {

SavedState ramp_state(std::size_t size) {
  std::vector<float> ramp(size);
  for (std::size_t i = 0; i < size; ++i) ramp[i] = static_cast<float>(i);
  SavedState state;
  state.put("a/b", ramp);
  state.put("empty", std::vector<double>{});
  return state;
}

std::vector<std::int64_t> steps_in(const Checkpoints& checkpoints) {
  std::vector<std::int64_t> steps;
  for (const Checkpoints::Entry& entry : checkpoints.up_to(1000)) steps.push_back(entry.step);
  return steps;
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_table_marks_the_cells_that_a_row_lacks) {
  Table table;
  table.append({{"mu", 1.0}});
  table.append({{"seed", std::int64_t{4}}, {"method", "hb"}});
  BOOST_TEST(std::isnan(table.number("mu", 1)));
  BOOST_TEST(!table.cell("seed", 0).has_value());
  table.reorder({1, 0});
  BOOST_TEST((table.row(0) == Fields{{"seed", std::int64_t{4}}, {"method", "hb"}}));
  table.set("mu", 0, "text");  // two studies in one folder may give a key values of two types
  BOOST_TEST(table.text("mu", 0) == "text");
  BOOST_TEST(!table.text("mu", 1).empty());
}

BOOST_AUTO_TEST_CASE(results_read_back_as_written) {
  const test::Scratch scratch;
  Summary written{.name = "λ <b>",
                  .study = std::string(100000, 'x'),
                  .planned_runs = 3,
                  .missing_runs = 1,
                  .launches = {{"one", {{"hosts", std::string(100000, 'h')}}, "text"}}};
  written.index.append({{"id", "a"}, {"h", 0.5}, {"sup_error.flow", 2.0}});
  written.index.append({{"id", "b"}});
  const History history{{0, 4}, {{"u", {2, {1, 2, 3, 4}}}, {"compare/flow/error", {0, {0, 2}}}}};
  write_results(scratch.path() / "r.h5", written,
                [&](std::size_t row) { return row == 0 ? std::optional(history) : std::nullopt; });

  const ResultsFile file(scratch.path() / "r.h5");
  const Summary read = file.summary();
  BOOST_TEST((read.name == written.name && read.study == written.study && read.missing_runs == 1));
  BOOST_TEST((read.launches.at(0).facts == written.launches[0].facts));
  BOOST_TEST((read.index.row(0) == written.index.row(0)));
  BOOST_TEST(file.history("a")->step == history.step);
  BOOST_TEST(file.history("a")->series.at("u").width == 2U);
  BOOST_TEST(file.history("a")->series.at("compare/flow/error").values ==
             history.series.at("compare/flow/error").values);
  BOOST_TEST(!file.history("b").has_value());
}

BOOST_AUTO_TEST_CASE(unusable_results_are_told_apart) {
  const test::Scratch scratch;
  const fs::path file = scratch.path() / "r.h5";
  const auto complaint = [&] { return message_of<InputError>([&] { ResultsFile(file).summary(); }); };
  BOOST_TEST(contains(complaint(), "No such file"));
  scratch.write("r.h5", "<html>");
  BOOST_TEST(contains(complaint(), "is not an HDF5 file"));
  hdf5::publish_file(file, [](const hdf5::Node&) {});
  BOOST_TEST(contains(complaint(), "not of the format"));
  hdf5::publish_file(file, [](const hdf5::Node& root) {
    root.set_attributes({{"format", "momenta"}, {"format_version", std::int64_t{2}}});
  });
  BOOST_TEST(contains(complaint(), "use a newer release"));
  write_results(file, {}, nullptr);
  fs::resize_file(file, fs::file_size(file) / 2);
  BOOST_TEST(contains(complaint(), "is cut short"));
}

BOOST_AUTO_TEST_CASE(weights_keep_their_shape_and_precision) {
  const test::Scratch scratch;
  for (const Precision precision : {Precision::float32, Precision::float64}) {
    const Weights written{precision,
                          {{2, 3, {1, 2, 3, 4, 5, precision == Precision::float32 ? 6 : 0.1}, {7, 8}}}};
    write_weights(scratch.path() / "w.h5", written);
    const Weights read = read_weights(scratch.path() / "w.h5");
    BOOST_TEST((read.precision == precision && read.layers.at(0).outputs == 2 && read.layers[0].inputs == 3));
    BOOST_TEST(read.layers[0].weight == written.layers[0].weight);
  }
}

BOOST_AUTO_TEST_CASE(a_flipped_byte_in_a_checkpoint_is_noticed) {
  const test::Scratch scratch;
  Checkpoints(scratch.path()).write(5, false, ramp_state(300001));
  const fs::path file = scratch.path() / "5.h5";
  BOOST_TEST((read_checkpoint(file).arrays() == ramp_state(300001).arrays()));
  std::fstream(file, std::ios::in | std::ios::out | std::ios::binary).seekp(600000).put('\x55');
  BOOST_TEST(contains(message_of<InputError>([&] { read_checkpoint(file); }), "/a/b cannot be read"));
}

BOOST_AUTO_TEST_CASE(the_latest_two_checkpoints_and_the_final_ones_are_kept) {
  const test::Scratch scratch;
  const Checkpoints checkpoints(scratch.path());
  for (const int step : {1, 2, 3, 10, 11, 12}) checkpoints.write(step, step == 3, ramp_state(1));
  BOOST_TEST(steps_in(checkpoints) == (std::vector<std::int64_t>{12, 11, 3}));
  BOOST_TEST(checkpoints.up_to(10).front().step == 3);
  checkpoints.drop_passing(11);
  BOOST_TEST(steps_in(checkpoints) == (std::vector<std::int64_t>{12, 3}));
}

BOOST_AUTO_TEST_CASE(a_failed_write_leaves_the_published_file_and_nothing_else) {
  const test::Scratch scratch;
  const fs::path file = scratch.write("f", "old");
  const auto fail = [&](const fs::path& temporary) {
    std::ofstream(temporary) << "half of the new";
    fail_to_write(file, ENOSPC);
  };
  BOOST_TEST(contains(message_of<StorageError>([&] { publish(file, fail); }), "free some space"));
  BOOST_TEST(contains(message_of<StorageError>([&] { fail_to_write(file, EFBIG); }), "ulimit -f"));
  BOOST_TEST(fs::file_size(file) == 3U);
  BOOST_TEST(std::distance(fs::directory_iterator(scratch.path()), {}) == 1);
}

BOOST_AUTO_TEST_CASE(sweeping_spares_the_files_of_writers_that_may_be_alive) {
  const test::Scratch scratch;
  const fs::path fresh = scratch.write("parts/.tmp@elsewhere@1@1", "");
  const fs::path stale = scratch.write("parts/.tmp@elsewhere@1@2", "");
  fs::last_write_time(stale, fs::last_write_time(stale) - std::chrono::hours(2));
  publish(scratch.path() / "own", [&](const fs::path& temporary) {
    std::ofstream(temporary) << "x";
    sweep_temporaries(scratch.path());
  });
  BOOST_TEST((fs::exists(fresh) && !fs::exists(stale) && fs::exists(scratch.path() / "own")));
}

BOOST_AUTO_TEST_CASE(a_process_id_counts_only_in_its_own_space) {
  const test::Scratch scratch;
  const std::string unused_id = "@2000000000@1";
  const fs::path ended = scratch.write(".tmp@" + process_space() + unused_id, "");
  const fs::path in_a_container = scratch.write(".tmp@" + host_name() + unused_id, "");
  sweep_temporaries(scratch.path());
  BOOST_TEST((!fs::exists(ended) && fs::exists(in_a_container)));
}

BOOST_AUTO_TEST_CASE(only_a_failure_that_may_pass_is_retried) {
  int calls = 0;
  const auto failing_twice = [&](int code) {
    calls = 0;
    return retrying([&] {
      if (++calls <= 2) throw_if_unreadable("f", code);
      return calls;
    });
  };
  BOOST_TEST(failing_twice(ESTALE) == 3);
  BOOST_TEST(failing_twice(ENOENT) == 1);
  BOOST_TEST(contains(message_of<ReadError>([&] { failing_twice(EACCES); }), "f: Permission denied"));
  BOOST_TEST(calls == 1);
}

BOOST_AUTO_TEST_CASE(a_path_that_cannot_be_followed_is_not_absent) {
  const test::Scratch scratch;
  const fs::path loop = scratch.path() / "loop";
  fs::create_symlink(loop, loop);
  BOOST_CHECK_THROW(is_present(loop), ReadError);
  BOOST_CHECK_THROW(Checkpoints(loop).up_to(1), ReadError);
  BOOST_CHECK_THROW(read_small_file(loop), ReadError);
  BOOST_CHECK_THROW(ResultsFile{loop}, ReadError);
  const fs::path absent = scratch.path() / "absent";
  BOOST_TEST((!is_present(absent) && list_folder(absent).empty() && !read_small_file(absent)));
}

BOOST_AUTO_TEST_CASE(a_file_under_another_name_is_noticed) {
  const test::Scratch scratch;
  Checkpoints(scratch.path() / "a").write(5, false, ramp_state(1));
  write_weights(scratch.path() / "a" / "w.h5", {Precision::float32, {{1, 1, {1}, {2}}}});
  fs::copy(scratch.path() / "a", scratch.path() / "b");
  const fs::path copy = scratch.path() / "b";
  BOOST_TEST(
      contains(message_of<UnusableFile>([&] { read_checkpoint(copy / "5.h5"); }), "written as a/5.h5"));
  BOOST_CHECK_THROW(read_own_weights(copy / "w.h5"), UnusableFile);
  BOOST_TEST(read_weights(copy / "w.h5").layers.size() == 1U);
}

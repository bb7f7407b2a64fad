#include <boost/test/unit_test.hpp>
#include <set>

#include "core/digest.hpp"
#include "study/file/numbers.hpp"
#include "study/plan/run_list.hpp"
#include "support/scratch.hpp"

using namespace momenta;
using namespace momenta::study;

namespace {

/// The grid begins on line 5.
std::string quadratic_study(const std::string& grid, const std::string& rest = "[run]\nsteps = 10") {
  return "[problem]\nkind = \"quadratic\"\nkappa = 20\n[grid]\n" + grid + '\n' + rest + '\n';
}

store::Table runs_of(const std::string& text, const std::vector<std::string>& overrides = {}) {
  return to_table(list_runs(Plan(parse_study(text, "s.toml", overrides), {})).runs);
}

std::vector<std::string> ids_of(const std::string& text, const std::vector<std::string>& overrides = {}) {
  return std::get<std::vector<std::string>>(runs_of(text, overrides).columns().at("id"));
}

void check_refusal(const std::string& text, const std::string& expected,
                   const std::vector<std::string>& overrides = {}) {
  const std::string message = test::message_of<InputError>([&] { runs_of(text, overrides); });
  BOOST_TEST(message.starts_with(expected), message);
}

const std::string one_run = "method = \"hb\"\nh = 0.25";

}  // namespace

BOOST_AUTO_TEST_CASE(numbers_and_ranges_expand) {
  BOOST_TEST(parse_numbers("2^-1..2^-3") == (Vector{0.5, 0.25, 0.125}));
  BOOST_TEST(parse_numbers("10^-5 .. 10^-3") == (Vector{1e-5, 1e-4, 1e-3}));
  BOOST_TEST(parse_numbers("3..1") == (Vector{3, 2, 1}));
  BOOST_TEST(spaced_numbers(0.1, 0.9, 9, false)[2] == 0.3);
  BOOST_TEST(spaced_numbers(-0.3, 0.1, 5, false)[3] == 0);
  BOOST_TEST(spaced_numbers(1e-4, 1, 5, true) == (Vector{1e-4, 1e-3, 1e-2, 0.1, 1}));
  BOOST_TEST(spaced_numbers(0x1p-30, 1, 31, true) == parse_numbers("2^-30..2^0"));
  for (const char* bad : {"", "2^", "2^-1..3^-1", "0.1..0.5", "2^9999", "1..1e9", "nan", "0,5"}) {
    BOOST_CHECK_THROW(parse_numbers(bad), InputError);
  }
}

BOOST_AUTO_TEST_CASE(durations_read_as_in_slurm) {
  const std::map<std::string, double> known = {{"90", 90},     {"0.5s", 0.5},    {"1h30m", 5400},
                                               {"10min", 600}, {"2:03", 123},    {"1:00:05", 3605},
                                               {"1-2", 93600}, {"1-0:30", 88200}};
  for (const auto& entry : known) BOOST_TEST(parse_duration(entry.first) == entry.second);
  for (const char* bad : {"", "0", "-5", "soon", "1:2:3:4", "5x", "1h30"})
    BOOST_CHECK_THROW(parse_duration(bad), InputError);
}

BOOST_AUTO_TEST_CASE(a_key_that_a_method_ignores_does_not_multiply_its_runs) {
  const std::string grid =
      "method = [\"hb\", \"wilson\", \"momentum\", \"nag-schedule\", \"hb\"]\nh = [0.1, \"2^-4\", 0.0625]\n"
      "lambda = [0.5, 0.9]\nmu = [1, 2, 3]\na = [0, 0.1]\nseed = \"1..9\"";
  BOOST_TEST(runs_of(quadratic_study(grid)).rows() == 2U * (2 + 3 + 4 + 1));
  BOOST_TEST(runs_of(quadratic_study(
                         one_run + "\nproblem.kappa = [5, 10]\n\"problem.start\" = [[1, 1], [2, 2], [3, 3]]"))
                 .rows() == 6U);
}

BOOST_AUTO_TEST_CASE(paired_lists_advance_together) {
  const std::string paired = "[grid.paired]\nmethod = [\"hb\", \"nag\", \"hb\"]\nh = [0.25, 0.5, 0.125]";
  const store::Table runs = runs_of(quadratic_study("lambda = [0.9, 0.5]\n" + paired));
  BOOST_TEST(runs.rows() == 6U);
  BOOST_TEST(runs.text("title", 5) == "nag, h = 2^-1, lambda = 0.5");
  check_refusal(quadratic_study(paired + "\nlambda = [0.1, 0.2]"),
                "s.toml:8: paired lists must be equally long");
}

BOOST_AUTO_TEST_CASE(an_id_is_the_hash_of_the_settings_that_are_not_defaults) {
  const std::string canonical =
      "problem.kind=quadratic\nproblem.eigenvalues=[1, 0.05]\nproblem.start=[1, "
      "1]\nmethod=hb\nh=0.25\nsteps=10\n";
  const std::vector<std::string> expected = {sha256(canonical).substr(0, 16)};
  BOOST_TEST(ids_of(quadratic_study(one_run)) == expected);
  BOOST_TEST(ids_of(quadratic_study("method = \"Heavy Ball\"\nh = \"2^-2\"\nlambda = 0.9\nmu = 7",
                                    "[run]\nsteps = 10.0\nhistory = false")) == expected);

  std::set<std::string> ids = {expected[0]};
  for (const char* change : {"h=0.5", "lambda=0.8", "method=nag", "steps=11", "time=2.5", "problem.kappa=5",
                             "problem.start=[1, 2]"}) {
    BOOST_TEST(ids.insert(ids_of(quadratic_study(one_run), {change}).at(0)).second, change);
  }
}

BOOST_AUTO_TEST_CASE(time_counts_steps_on_the_methods_own_clock) {
  const store::Table runs =
      runs_of(quadratic_study("method = [\"hb\", \"wilson\"]\nh = [0.01, 0.1]", "[run]\ntime = 0.7"));
  BOOST_TEST(std::get<std::vector<std::int64_t>>(runs.columns().at("steps")) ==
             (std::vector<std::int64_t>{70, 7, 7, 2}));
}

BOOST_AUTO_TEST_CASE(the_resolved_text_is_the_same_study) {
  const std::string text =
      "name = \"a\\\"b\\n\"\n" +
      quadratic_study("method = [\"hb\", \"gf\"]\n[grid.paired]\nh = \"2^-2..2^-3\"\nlambda = [0.5, 0.6]",
                      "[run]\ntime = 1\n[[compare]]\nto = \"gf\"\nmethods = \"hb\"\nlabel = \"x y\"");
  const std::string resolved = resolved_text(parse_study(text, "s.toml", {"problem.kappa=1e20"}));
  BOOST_TEST(resolved_text(parse_study(resolved, "other.toml")) == resolved);
  BOOST_TEST(ids_of(resolved) == ids_of(text, {"problem.kappa=1e20"}));
}

BOOST_AUTO_TEST_CASE(the_resolved_text_has_the_shortest_numbers_and_leaves_strings_alone) {
  const std::string source = R"(source = "a \" 0.10000000000000001 \\")";
  const std::string text =
      "[method.own]\nparameters = { b = 0.4, c = -1e-5, d = 2.0, e1 = 100000, f = 0.30000000000000004 }\n"
      "step = '''\nu = u - 0.50*(b + c + d + e1 + f)*h*g\n'''\n" +
      quadratic_study("method = \"own\"\nh = 1") + "[[published]]\n" + source +
      "\nquantity = 'final_loss'\nh = 0.1\nconditions = { steps = 10 }\nvalues = { own = [0.7] }";
  const std::string resolved = resolved_text(parse_study(text, "s.toml"));
  for (const std::string part : {"{ b = 0.4, c = -1e-05, d = 2.0, e1 = 100000, f = 0.30000000000000004 }",
                                 "u - 0.50*(b", "h = 0.1\n", "[ 0.7 ]", source.c_str()})
    BOOST_TEST(test::contains(resolved, part), part << " is not in " << resolved);
  BOOST_TEST(ids_of(resolved) == ids_of(text));
}

BOOST_AUTO_TEST_CASE(an_override_wins_over_the_grid) {
  BOOST_TEST(ids_of(quadratic_study(one_run + "\nproblem.kappa = [5, 10]"), {"problem.kappa=20"}) ==
             ids_of(quadratic_study(one_run)));
  check_refusal(quadratic_study(one_run), "--set grid.lamda=0.5: unknown key \"lamda\" in [grid]",
                {"grid.lamda=0.5"});
  check_refusal(quadratic_study(one_run), "--set h=-1: h = -1 is out of range", {"h=-1"});
  check_refusal(quadratic_study(one_run),
                "--set gird.h=1: unknown key \"gird\" in the study; did you mean \"grid\"?", {"gird.h=1"});
  check_refusal(quadratic_study(one_run), "--set h: write it as KEY=VALUE", {"h"});
}

BOOST_AUTO_TEST_CASE(mistakes_are_refused_with_their_line) {
  const std::map<std::string, std::string> grids = {
      {"method = \"nga\"\nh = 1", "s.toml:5: unknown method \"nga\"; did you mean \"nag\"?"},
      {"method = \"momentum\"\nh = 1", "s.toml:5: the method \"momentum\" needs a"},
      {"method = \"hb\"\nh = [0.1,\n nan]", "s.toml:7: h must be a finite number"},
      {"method = \"hb\"\nh = 2^-6", "s.toml:6: not valid TOML"},
      {"method = \"hb-mu\"\nh = 2", "s.toml:6: hb-mu and nag-mu need mu * h <= 1"},
      {one_run + "\nkappa = 5", "s.toml:7: unknown key \"kappa\" in [grid]; did you mean problem.kappa?"},
      {one_run + "\nsteps = 5", "s.toml:7: unknown key \"steps\" in [grid]; it belongs in [run]"},
      {one_run + "\nseed = 1.5", "s.toml:7: seed must be a whole number"},
      {"method = \"hb\"\nh = \"1..2000\"\nlambda = { from = 0, to = 0.9, count = 1000 }",
       "s.toml:4: the grid has 2000000 runs, beyond the limit of 1000000"}};
  for (const auto& entry : grids) check_refusal(quadratic_study(entry.first), entry.second);

  const std::string compare = "[run]\nsteps = 5\n[compare]\n";
  const std::map<std::string, std::string> endings = {
      {"[run]", "s.toml:7: [run] does not say how long"},
      {"[run]\ntime = 0.1", "s.toml:8: time = 0.1 gives 0 steps"},
      {"[run]\ntime = 1\nsteps = 5", "s.toml:9: [run] has both time and steps"},
      {"[run]\nepochs = 1", "s.toml:8: this problem has no minibatches"},
      {compare + "to = \"wilson-ode\"", "s.toml:10: \"wilson-ode\" does not apply to hb"},
      {compare + "to = \"gf\"", "s.toml:10: hb, h = 2^-2 cannot be compared: \"gf\" is not in the grid"},
      {compare + "to = [\"hamiltonian\", \"hamiltonian\"]", "s.toml:10: hb is compared twice"},
      {compare + "to = \"hamiltonian\"\nlabel = \"a/b\"", "s.toml:11: a label must be"}};
  for (const auto& entry : endings) check_refusal(quadratic_study(one_run, entry.first), entry.second);
}

BOOST_AUTO_TEST_CASE(shards_split_the_runs_and_each_takes_the_longest_first) {
  const store::Table runs =
      runs_of(quadratic_study("method = [\"hb\", \"nag\"]\nh = \"2^-2..2^-12\"", "[run]\ntime = 4"));
  std::vector<bool> finished(runs.rows());
  finished[10] = true;
  std::multiset<std::int64_t> seen;
  for (std::int64_t shard = 0; shard < 3; ++shard) {
    const std::vector<cluster::Task> tasks = schedule(planned_runs(runs), finished, {shard, 3});
    BOOST_TEST(std::is_sorted(tasks.begin(), tasks.end(),
                              [](const auto& a, const auto& b) { return a.cost > b.cost; }));
    for (const cluster::Task& task : tasks) seen.insert(task.run);
  }
  for (std::int64_t run = 0; run < 22; ++run) BOOST_TEST(seen.count(run) == (run == 10 ? 0U : 1U));
  for (const char* bad : {"3/3", "-1/3", "1", "1/x"}) BOOST_CHECK_THROW(parse_shard(bad), InputError);
}

BOOST_AUTO_TEST_CASE(a_title_and_a_description_are_only_text) {
  const std::string plain = quadratic_study(one_run);
  const std::string titled = "title = ' $\\beta$ \"x\" '\ndescription = '''\nWhy?\r\n\n[run]\n'''\n" + plain;
  BOOST_TEST(ids_of(titled) == ids_of(plain));
  const Study again = parse_study(resolved_text(parse_study(titled, "s.toml")), "s.toml");
  BOOST_TEST(again.title == "$\\beta$ \"x\"");
  BOOST_TEST(again.description == "Why?\n\n[run]");
  BOOST_TEST(parse_study(titled, "s.toml", {"title=Fig. 1: a, b"}).title == "Fig. 1: a, b");
  check_refusal("title = \"$\\beta$\"\n" + plain, "s.toml:1: the title holds the control character U+0008");
  check_refusal("title = '''a\nb'''\n" + plain, "s.toml:1: the title holds a line break");
  check_refusal("description = 7\n" + plain, "s.toml:1: description must be one text");
  check_refusal(plain + "title = 'x'",
                "s.toml:9: unknown key \"title\" in [run]; the study's title belongs at");
}

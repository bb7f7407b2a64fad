#include <barrier>
#include <boost/test/unit_test.hpp>
#include <thread>

#include "network_support.hpp"

using namespace momenta;
using namespace momenta::test;

namespace {

/// A member of a team of threads. Nothing moves before `finish`, as with a slow network.
class ThreadMember final : public Team {
 public:
  struct Meeting {
    explicit Meeting(int size) : barrier(size), pending(size) {}
    std::barrier<> barrier;
    std::vector<std::vector<Exchange>> pending;
  };

  ThreadMember(Meeting& meeting, int rank) : meeting_(meeting), rank_(rank) {}

  int size() const override { return static_cast<int>(meeting_.pending.size()); }
  int rank() const override { return rank_; }
  void begin(const Exchange& exchange) override { meeting_.pending[rank_].push_back(exchange); }
  void progress() override {}
  std::string abandon(const std::string& /*reason*/) override {
    throw std::logic_error("no member gives up");
  }
  void finish() override {
    meeting_.barrier.arrive_and_wait();
    for (std::size_t index = 0; rank_ == 0 && index < meeting_.pending[0].size(); ++index) {
      for (int owner = 0; owner < size(); ++owner) settle(index, owner);
    }
    meeting_.barrier.arrive_and_wait();
    meeting_.pending[rank_].clear();
  }

 private:
  /// What `part_sums` does not promise becomes NaN.
  void settle(std::size_t index, int owner) {
    const Exchange& first = meeting_.pending[0][index];
    const auto part = [&](int rank) {
      const Exchange& own = meeting_.pending[rank].at(index);
      if (own.values.size() != first.values.size() || own.kind != first.kind ||
          own.value_size != sizeof(double))
        throw std::logic_error("the members disagree on an exchange");
      const std::span<std::byte> bytes = own.part(owner, size());
      return View(reinterpret_cast<double*>(bytes.data()), bytes.size() / sizeof(double));
    };
    Vector total(part(0).size());
    for (int rank = 0; rank < size(); ++rank) {
      if (first.kind != Exchange::Kind::gather || rank == owner)
        std::ranges::transform(total, part(rank), total.begin(), std::plus());
    }
    for (int rank = 0; rank < size(); ++rank) {
      std::ranges::copy(total, part(rank).begin());
      if (first.kind == Exchange::Kind::part_sums && rank != owner) std::ranges::fill(part(rank), NAN);
    }
  }

  Meeting& meeting_;
  int rank_;
};

/// The losses of some steps, the full loss and the whole state, end to end. The trainer is saved and
/// restored on the way.
Vector team_outcome(const NetworkCase& net, const methods::Update& update, problems::TrainerOptions options) {
  options.shuffle_seed = 2;
  if (!update.rule.step) {
    options.rule = update.rule.bound;
    options.l2 = options.noise = 0.01;
  }
  const auto trainer = net.trainer(options);
  Vector outcome;
  for (std::int64_t n = 0; n < 4; ++n) {
    outcome.push_back(trainer->advance(update, n));
    if (n != 1) continue;
    trainer->gather();
    trainer->restore(trainer->save());
  }
  for (const double mean : net.score(*trainer)) outcome.push_back(mean);
  const SavedState state = trainer->save();
  for (const auto& [name, array] : state.arrays()) {
    const auto& values = std::get<Vector>(array);
    outcome.insert(outcome.end(), values.begin(), values.end());
  }
  return outcome;
}

void check_teams(problems::NetworkSpec spec, bool by_units) {
  spec.images = spec.batch + 1;
  const NetworkCase net(spec);
  const methods::Method in_passes = methods::from_formulas(
      {.text = {
           .counters = {"k"}, .step = "k = norm(g); u = u + du/2 - h*g/k", .at = "u + du/(1 + norm(du))"}});
  for (const methods::Update& update :
       {network_update("nag"), methods::Update{in_passes.bind({{"h", 0.01}})}}) {
    const Vector alone = team_outcome(net, update, {});
    for (const int size : {2, 3}) {
      BOOST_TEST(problems::shares_units(spec, size) == by_units);
      ThreadMember::Meeting meeting(size);
      std::vector<Vector> outcomes(size);
      std::vector<std::thread> members;
      members.reserve(size);
      for (int rank = 0; rank < size; ++rank) {
        members.emplace_back([&, rank] {
          ThreadMember member(meeting, rank);
          outcomes[rank] = team_outcome(
              net, update, {.threads = 1 + rank, .team = &member, .kernel = rank == 2 ? "portable" : ""});
        });
      }
      for (std::thread& member : members) member.join();
      for (const Vector& outcome : outcomes) BOOST_TEST(largest_gap(outcome, alone) < 1e-14);
      BOOST_TEST((outcomes[0] == outcomes[1]));
    }
  }
}

}  // namespace

BOOST_AUTO_TEST_SUITE(network_team)

BOOST_AUTO_TEST_CASE(a_team_that_shares_images_matches_one_rank_with_uneven_and_empty_slices) {
  check_teams({.layers = {37, 19, 3}, .batch = 61, .precision = Precision::float64}, false);
  check_teams({.layers = {37, 19, 7},
               .loss = problems::Loss::cross_entropy,
               .batch = 61,
               .precision = Precision::float64},
              false);
}

BOOST_AUTO_TEST_CASE(a_team_that_shares_units_matches_one_rank_where_some_have_none_of_a_layer) {
  check_teams(awkward_network(Precision::float64), true);
  problems::NetworkSpec classifier = awkward_classifier(Precision::float64, problems::Loss::cross_entropy);
  classifier.batch = 7;
  check_teams(classifier, true);
}

BOOST_AUTO_TEST_CASE(the_papers_network_shares_units_unless_its_batch_is_large) {
  BOOST_TEST(problems::shares_units({.batch = 200, .images = 60000}, 2));
  BOOST_TEST(!problems::shares_units({.batch = 4000, .images = 60000}, 2));
}

BOOST_AUTO_TEST_SUITE_END()

#include <barrier>
#include <boost/test/unit_test.hpp>
#include <thread>
#include <variant>

#include "network_support.hpp"

using namespace momenta;
using namespace momenta::test;

namespace {

/// A member of a team of threads. Nothing is summed before `finish_sums`, as with a slow network.
class ThreadMember final : public Team {
 public:
  using Values = std::variant<std::span<float>, std::span<double>>;
  struct Meeting {
    explicit Meeting(int size) : barrier(size), pending(size) {}
    std::barrier<> barrier;
    std::vector<std::vector<Values>> pending;
  };

  ThreadMember(Meeting& meeting, int rank) : meeting_(meeting), rank_(rank) {}

  int size() const override { return static_cast<int>(meeting_.pending.size()); }
  int rank() const override { return rank_; }
  void begin_sum(std::span<float> values) override { meeting_.pending[rank_].emplace_back(values); }
  void begin_sum(std::span<double> values) override { meeting_.pending[rank_].emplace_back(values); }
  void progress() override {}
  void finish_sums() override {
    meeting_.barrier.arrive_and_wait();
    for (std::size_t sum = 0; rank_ == 0 && sum < meeting_.pending[0].size(); ++sum) {
      std::visit([this, sum](auto total) { add_up(total, sum); }, meeting_.pending[0][sum]);
    }
    meeting_.barrier.arrive_and_wait();
    meeting_.pending[rank_].clear();
  }

 private:
  template <class Span>
  void add_up(Span total, std::size_t sum) {
    for (int rank = 1; rank < size(); ++rank) {
      const Span other = std::get<Span>(meeting_.pending[rank].at(sum));
      if (other.size() != total.size()) throw std::logic_error("the members disagree on the size of a sum");
      for (std::size_t i = 0; i < total.size(); ++i) total[i] += other[i];
    }
    for (int rank = 1; rank < size(); ++rank)
      std::ranges::copy(total, std::get<Span>(meeting_.pending[rank][sum]).begin());
  }

  Meeting& meeting_;
  int rank_;
};

/// The losses of some steps, the full loss and the weights, end to end.
Vector team_outcome(const NetworkCase& net, problems::Trainer& trainer) {
  Vector outcome = train(trainer, 0, 5);
  for (const double mean : net.score(trainer)) outcome.push_back(mean);
  for (const double weight : problems::flatten(trainer.weights())) outcome.push_back(weight);
  return outcome;
}

void check_teams(problems::NetworkSpec spec) {
  spec.images = spec.batch + 1;
  const NetworkCase net(spec);
  const Vector alone = team_outcome(net, *net.trainer({.shuffle_seed = 2}));
  for (const int size : {2, 3}) {
    ThreadMember::Meeting meeting(size);
    std::vector<Vector> outcomes(size);
    std::vector<std::thread> members;
    members.reserve(size);
    for (int rank = 0; rank < size; ++rank) {
      members.emplace_back([&, rank] {
        ThreadMember member(meeting, rank);
        outcomes[rank] = team_outcome(net, *net.trainer({.threads = 1 + rank,
                                                         .shuffle_seed = 2,
                                                         .team = &member,
                                                         .kernel = rank == 2 ? "portable" : ""}));
      });
    }
    for (std::thread& member : members) member.join();
    for (const Vector& outcome : outcomes) BOOST_TEST(largest_gap(outcome, alone) < 1e-14);
    BOOST_TEST((outcomes[0] == outcomes[1]));
  }
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_team_matches_one_rank_with_uneven_and_empty_slices_and_mixed_kernels) {
  check_teams(awkward_network(Precision::float64));
  check_teams(awkward_classifier(Precision::float64, problems::Loss::cross_entropy));
}

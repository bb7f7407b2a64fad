// Sums over a team as a reduce-scatter and an all-gather of ordinary messages: member r receives everyone's
// r-th slice, adds them in the order of rank, and sends the total to all. MPI_Iallreduce moves as many bytes,
// but may order its additions by where the ranks sit, and a resumed run must give the same bits anywhere.
#include "cluster/mpi_team.hpp"

#include <cstddef>
#include <vector>

#include "cluster/mpi_calls.hpp"

namespace momenta::cluster {
namespace {

/// The arrays lie one after another in `slices`, but for the one of rank `own`, which is `total` itself.
template <class Real>
void add_in_rank_order(std::span<std::byte> total, std::byte* slices, int own, int members) {
  const std::size_t count = total.size() / sizeof(Real);
  auto* mine = reinterpret_cast<Real*>(total.data());
  auto* others = reinterpret_cast<Real*>(slices);
  Real* running = own == 0 ? mine : others;
  for (int member = 1; member < members; ++member) {
    const Real* term = member == own ? mine : others + (member < own ? member : member - 1) * count;
    Real* into = member == members - 1 ? mine : running;
    for (std::size_t i = 0; i < count; ++i) into[i] = running[i] + term[i];
  }
}

class MpiTeam final : public Team {
 public:
  MpiTeam(MPI_Comm members, int message_limit) : members_(members), message_limit_(message_limit) {
    MPI_Comm_rank(members_, &rank_);
    MPI_Comm_size(members_, &size_);
  }
  MpiTeam(const MpiTeam&) = delete;
  MpiTeam& operator=(const MpiTeam&) = delete;
  ~MpiTeam() override {
    const auto turn = mpi_turn();
    MPI_Comm_free(&members_);
  }

  int size() const override { return size_; }
  int rank() const override { return rank_; }

  void begin_sum(std::span<float> values) override { begin(values); }
  void begin_sum(std::span<double> values) override { begin(values); }
  void progress() override { advance_all(); }

  void finish_sums() override {
    // Large messages move only while both sides poll, so the pauses stay short for a step's length.
    const double start = monotonic_seconds();
    poll_until([&] { return advance_all() || monotonic_seconds() - start > 0.1; }, 20e-6);
    poll_until([&] { return advance_all(); });
    begun_ = 0;
  }

 private:
  enum class Phase { scatter, gather, done };

  struct Sum {
    std::span<std::byte> values;
    std::size_t value_size = 0;
    void (*add)(std::span<std::byte>, std::byte*, int, int) = nullptr;
    int tag = 0;
    Phase phase = Phase::done;
    std::vector<std::byte> incoming;  // kept from step to step, like the requests
    std::vector<MPI_Request> requests;
  };

  std::span<std::byte> slice(const Sum& sum, int member) const {
    const std::size_t count = sum.values.size() / sum.value_size;
    const std::size_t first = count * member / size_;
    const std::size_t last = count * (member + 1) / size_;
    return sum.values.subspan(first * sum.value_size, (last - first) * sum.value_size);
  }

  void exchange(Sum& sum, int member, std::span<std::byte> out, std::span<std::byte> in) {
    const int tag = sum.tag + (sum.phase == Phase::gather ? 1 : 0);
    const auto turn = mpi_turn();
    // Messages with one tag arrive in the order in which they were sent, so the pieces need no numbers.
    for_each_piece(in, message_limit_, [&](std::byte* piece, int count) {
      MPI_Irecv(piece, count, MPI_BYTE, member, tag, members_, &sum.requests.emplace_back());
    });
    for_each_piece(out, message_limit_, [&](std::byte* piece, int count) {
      MPI_Isend(piece, count, MPI_BYTE, member, tag, members_, &sum.requests.emplace_back());
    });
  }

  template <class Real>
  void begin(std::span<Real> values) {
    if (begun_ == sums_.size()) sums_.emplace_back();
    Sum& sum = sums_[begun_];
    sum.values = std::as_writable_bytes(values);
    sum.value_size = sizeof(Real);
    sum.add = add_in_rank_order<Real>;
    sum.tag = 2 * static_cast<int>(begun_++);
    sum.phase = Phase::scatter;
    sum.requests.clear();
    const std::size_t mine = slice(sum, rank_).size();
    if (sum.incoming.size() < mine * (size_ - 1)) sum.incoming.resize(mine * (size_ - 1));
    for (int member = 0, slot = 0; member < size_; ++member) {
      if (member != rank_)
        exchange(sum, member, slice(sum, member), {sum.incoming.data() + mine * slot++, mine});
    }
  }

  bool advance(Sum& sum) {
    if (sum.phase == Phase::scatter && are_complete(sum.requests)) {
      sum.add(slice(sum, rank_), sum.incoming.data(), rank_, size_);
      sum.phase = Phase::gather;
      sum.requests.clear();
      for (int member = 0; member < size_; ++member) {
        if (member != rank_) exchange(sum, member, slice(sum, rank_), slice(sum, member));
      }
    }
    if (sum.phase == Phase::gather && are_complete(sum.requests)) sum.phase = Phase::done;
    return sum.phase == Phase::done;
  }

  bool advance_all() {
    bool all_done = true;
    for (std::size_t i = 0; i < begun_; ++i) all_done = advance(sums_[i]) && all_done;
    return all_done;
  }

  MPI_Comm members_;
  int message_limit_;
  int rank_ = 0;
  int size_ = 1;
  std::vector<Sum> sums_;
  std::size_t begun_ = 0;
};

/// A sum over one member is already there.
class TeamOfOne final : public Team {
 public:
  int size() const override { return 1; }
  int rank() const override { return 0; }
  void begin_sum(std::span<float>) override {}
  void begin_sum(std::span<double>) override {}
  void progress() override {}
  void finish_sums() override {}
};

}  // namespace

std::unique_ptr<Team> make_mpi_team(MPI_Comm members, int message_limit) {
  return std::make_unique<MpiTeam>(members, message_limit);
}
std::unique_ptr<Team> make_team_of_one() { return std::make_unique<TeamOfOne>(); }

}  // namespace momenta::cluster

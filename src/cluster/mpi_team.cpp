// Sums over a team as a reduce-scatter and an all-gather of ordinary messages: member r receives everyone's
// r-th part, adds them in the order of rank, and sends the total to all. MPI_Iallreduce moves as many bytes,
// but may order its additions by where the ranks sit, and a resumed run must give the same bits anywhere.
#include "cluster/mpi_team.hpp"

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

#include "cluster/mpi_calls.hpp"
#include "core/interruption.hpp"

namespace momenta::cluster {
namespace {

/// The arrays lie one after another in `parts`, but for the one of rank `own`, which is `total` itself.
template <class Real>
void add_in_rank_order(std::span<std::byte> total, std::byte* parts, int own, int members) {
  const std::size_t count = total.size() / sizeof(Real);
  auto* mine = reinterpret_cast<Real*>(total.data());
  auto* others = reinterpret_cast<Real*>(parts);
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

  void begin(const Exchange& exchange) override {
    Transfer& transfer = reserve(exchange);
    transfer.exchange = exchange;
    transfer.tag = first_transfer_tag + 2 * static_cast<int>(begun_++);
    if (exchange.kind == Exchange::Kind::gather) return gather(transfer);
    enter(transfer, Phase::scatter);
    const std::size_t mine = part(transfer, rank_).size();
    for (int member = 0, slot = 0; member < size_; ++member) {
      if (member != rank_)
        swap(transfer, member, part(transfer, member), {transfer.incoming.data() + mine * slot++, mine});
    }
  }
  void progress() override {
    advance_all();
    heed_notices();
  }

  void finish() override {
    // A step may wait many times, each shorter than waking from a sleep. And large messages move only while
    // both sides poll, so the pauses stay short for a step's length.
    const double start = monotonic_seconds();
    while (!advance_all() && monotonic_seconds() - start < 2e-3) std::this_thread::yield();
    poll_until([&] { return advance_all() || monotonic_seconds() - start > 0.1; }, 20e-6);
    poll_until([&] {
      if (advance_all()) return true;
      heed_notices();
      return false;
    });
    begun_ = 0;
    ++rounds_;
  }

  std::string abandon(const std::string& reason) override {
    if (std::optional<std::string> known = std::exchange(verdict_, {})) return *known;
    return clear_up(reason);
  }

 private:
  enum class Phase { scatter, gather, done };
  /// A member that gives up sends a notice with its count of `rounds_`, and then its reason.
  enum Tag : int { notice_tag, reason_tag, first_transfer_tag };

  struct Transfer {
    Exchange exchange;
    int tag = 0;
    Phase phase = Phase::done;
    std::vector<std::byte> incoming;  // kept from step to step, like the requests
    std::vector<MPI_Request> receives;
    std::vector<MPI_Request> sends;
  };

  /// If memory runs out, the exchanges in flight are finished first, since the exception will free their
  /// values.
  Transfer& reserve(const Exchange& exchange) {
    try {
      if (begun_ == transfers_.size()) transfers_.push_back({exchange});
      Transfer& transfer = transfers_[begun_];
      const std::size_t bytes = exchange.part(rank_, size_).size() * (size_ - 1);
      if (exchange.kind != Exchange::Kind::gather && transfer.incoming.size() < bytes)
        transfer.incoming.resize(bytes);
      return transfer;
    } catch (const std::bad_alloc&) {
      poll_until([&] {
        heed_notices();
        return advance_all();
      });
      throw;
    }
  }

  static void enter(Transfer& transfer, Phase phase) {
    transfer.phase = phase;
    transfer.receives.clear();
    transfer.sends.clear();
  }
  static bool has_arrived(Transfer& transfer) {
    return are_complete(transfer.receives) && are_complete(transfer.sends);
  }

  /// A round that the other member finished is finished here too. So all are left at the same point of their
  /// work, or at one with no exchange in between.
  void heed_notices() {
    if (const std::optional<Message> notice = take_message(MPI_ANY_SOURCE, notice_tag))
      last_round_ = std::min<std::uint64_t>(last_round_, std::stoull(notice->content));
    if (rounds_ < last_round_) return;
    verdict_ = clear_up("");
    throw Interrupted{};
  }

  struct Message {
    int tag = 0;
    std::string content;
  };

  /// The first that waits without a receive for it.
  std::optional<Message> take_message(int source, int tag) {
    const auto turn = mpi_turn();
    int is_there = 0;
    MPI_Status status;
    MPI_Iprobe(source, tag, members_, &is_there, &status);
    if (is_there == 0) return std::nullopt;
    int size = 0;
    MPI_Get_count(&status, MPI_BYTE, &size);
    Message message{status.MPI_TAG, std::string(size, '\0')};
    MPI_Recv(message.content.data(), size, MPI_BYTE, status.MPI_SOURCE, status.MPI_TAG, members_,
             MPI_STATUS_IGNORE);
    return message;
  }

  /// Leaves no message on its way, and returns the first reason. MPI cannot cancel a send, so each member
  /// discards what the others sent before their reasons, which nothing overtakes.
  std::string clear_up(const std::string& reason) {
    const std::string notice = std::to_string(rounds_);
    std::vector<MPI_Request> sends;
    {
      const auto turn = mpi_turn();
      for (Transfer& transfer : transfers_) {
        for (MPI_Request& receive : transfer.receives) {
          if (receive != MPI_REQUEST_NULL) MPI_Cancel(&receive);
        }
      }
      for (int member = 0; member < size_; ++member) {
        if (member == rank_) continue;
        for (const auto& [tag, text] : {std::pair(notice_tag, &notice), std::pair(reason_tag, &reason)}) {
          MPI_Isend(text->data(), static_cast<int>(text->size()), MPI_BYTE, member, tag, members_,
                    &sends.emplace_back());
        }
      }
    }
    std::vector<std::optional<std::string>> reasons(size_);
    reasons[rank_] = reason;
    poll_until([&] {
      for (int member = 0; member < size_; ++member) {
        while (!reasons[member]) {
          std::optional<Message> message = take_message(member, MPI_ANY_TAG);
          if (!message) break;
          if (message->tag == reason_tag) reasons[member] = std::move(message->content);
        }
      }
      return std::ranges::count(reasons, std::optional<std::string>()) == 0 && are_complete(sends) &&
             std::ranges::all_of(transfers_, has_arrived);
    });
    transfers_.clear();
    begun_ = rounds_ = 0;
    last_round_ = std::numeric_limits<std::uint64_t>::max();
    const auto first = std::ranges::find_if(reasons, [](const auto& text) { return text != ""; });
    return first == reasons.end() ? "" : first->value_or("");
  }

  std::span<std::byte> part(const Transfer& transfer, int member) const {
    return transfer.exchange.part(member, size_);
  }

  void swap(Transfer& transfer, int member, std::span<std::byte> out, std::span<std::byte> in) {
    const int tag = transfer.tag + (transfer.phase == Phase::gather ? 1 : 0);
    const auto turn = mpi_turn();
    // Messages with one tag arrive in the order in which they were sent, so the pieces need no numbers.
    for_each_piece(in, message_limit_, [&](std::byte* piece, int count) {
      MPI_Irecv(piece, count, MPI_BYTE, member, tag, members_, &transfer.receives.emplace_back());
    });
    for_each_piece(out, message_limit_, [&](std::byte* piece, int count) {
      MPI_Isend(piece, count, MPI_BYTE, member, tag, members_, &transfer.sends.emplace_back());
    });
  }

  void gather(Transfer& transfer) {
    enter(transfer, Phase::gather);
    for (int member = 0; member < size_; ++member) {
      if (member != rank_) swap(transfer, member, part(transfer, rank_), part(transfer, member));
    }
  }

  bool advance(Transfer& transfer) {
    if (transfer.phase == Phase::scatter && has_arrived(transfer)) {
      const auto add = transfer.exchange.value_size == sizeof(float) ? add_in_rank_order<float>
                                                                     : add_in_rank_order<double>;
      add(part(transfer, rank_), transfer.incoming.data(), rank_, size_);
      transfer.phase = Phase::done;
      if (transfer.exchange.kind == Exchange::Kind::sum) gather(transfer);
    }
    if (transfer.phase == Phase::gather && has_arrived(transfer)) transfer.phase = Phase::done;
    return transfer.phase == Phase::done;
  }

  bool advance_all() {
    bool all_done = true;
    for (std::size_t i = 0; i < begun_; ++i) all_done = advance(transfers_[i]) && all_done;
    return all_done;
  }

  MPI_Comm members_;
  int message_limit_;
  int rank_ = 0;
  int size_ = 1;
  std::vector<Transfer> transfers_;
  std::size_t begun_ = 0;
  std::uint64_t rounds_ = 0;  // the calls of `finish` that have returned
  std::uint64_t last_round_ = std::numeric_limits<std::uint64_t>::max();  // after which a member gave up
  std::optional<std::string> verdict_;  // of a `clear_up` that `abandon` has not yet returned
};

/// A sum over one member is already there.
class TeamOfOne final : public Team {
 public:
  int size() const override { return 1; }
  int rank() const override { return 0; }
  void begin(const Exchange&) override {}
  void progress() override {}
  void finish() override {}
  std::string abandon(const std::string& reason) override { return reason; }
};

}  // namespace

std::unique_ptr<Team> make_mpi_team(MPI_Comm members, int message_limit) {
  return std::make_unique<MpiTeam>(members, message_limit);
}
std::unique_ptr<Team> make_team_of_one() { return std::make_unique<TeamOfOne>(); }

}  // namespace momenta::cluster

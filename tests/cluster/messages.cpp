// These cases need several ranks. tests/e2e/test_launch.py starts them under mpirun; the last,
// which takes 13 GB of memory, when MOMENTA_HUGE is set.
#include <mpi.h>

#include <algorithm>
#include <boost/test/unit_test.hpp>
#include <numeric>

#include "cluster/world.hpp"
#include "core/interruption.hpp"

namespace {

int longest_message = 0;

/// Bytes that differ from place to place and from rank to rank.
std::string text_of(int rank, std::size_t size) {
  std::string text(size, '\0');
  for (std::size_t i = 0; i < size; ++i) text[i] = static_cast<char>(i % 251 + rank);
  return text;
}

}  // namespace

// MPI's profiling interface lets a program stand between a caller and the library.
int MPI_Isend(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm group,
              MPI_Request* request) {
  longest_message = std::max(longest_message, count);
  return PMPI_Isend(data, count, type, to, tag, group, request);
}

int MPI_Ibcast(void* data, int count, MPI_Datatype type, int root, MPI_Comm group, MPI_Request* request) {
  longest_message = std::max(longest_message, count);
  return PMPI_Ibcast(data, count, type, root, group, request);
}

int MPI_Igatherv(const void* data, int count, MPI_Datatype type, void* all, const int* counts,
                 const int* starts, MPI_Datatype all_type, int root, MPI_Comm group, MPI_Request* request) {
  int ranks = 0;
  MPI_Comm_size(group, &ranks);
  if (counts != nullptr)
    longest_message = std::max(longest_message, std::accumulate(counts, counts + ranks, 0));
  return PMPI_Igatherv(data, count, type, all, counts, starts, all_type, root, group, request);
}

BOOST_AUTO_TEST_CASE(long_messages_travel_in_pieces, *boost::unit_test::disabled()) {
  using momenta::Exchange;
  constexpr int limit = 21;  // cuts through numbers
  const momenta::cluster::World world(limit);
  BOOST_REQUIRE(world.size() == 3);
  const int rank = world.rank();
  const auto team = world.form_teams(3);
  for (const std::size_t size : {0, 1, 2, 20, 21, 22, 42, 200}) {
    BOOST_TEST(world.broadcast(text_of(rank, rank == 0 ? size : 5)) == text_of(0, size));
    const std::vector<std::string> all = {text_of(0, size), "", text_of(2, 2 * size)};
    BOOST_TEST(world.gather(all[rank]) == (rank == 0 ? all : std::vector<std::string>()));

    std::vector<float> floats(size);
    std::vector<double> doubles(size + 1);
    std::iota(floats.begin(), floats.end(), static_cast<float>(rank));
    std::iota(doubles.begin(), doubles.end(), 0.5 * rank);
    // Pieces of 8 numbers, of which the last may be short.
    const auto owner = [&](std::size_t i) {
      const std::size_t pieces = (size + 7) / 8;
      return i / 8 < pieces / 3 ? 0 : i / 8 < 2 * pieces / 3 ? 1 : 2;
    };
    std::vector<float> gathered = floats;
    std::vector<float> parts = floats;
    team->begin({Exchange::Kind::sum, std::span(floats)});
    team->begin({Exchange::Kind::gather, std::span(gathered), 8});
    team->begin({Exchange::Kind::part_sums, std::span(parts), 8});
    team->sum(doubles);
    for (std::size_t i = 0; i < size; ++i) {
      BOOST_TEST(gathered[i] == static_cast<float>(i + owner(i)));
      if (owner(i) == rank) BOOST_TEST(parts[i] == static_cast<float>(3 * i + 3));
    }
    for (std::size_t i = 0; i < floats.size(); ++i) BOOST_TEST(floats[i] == static_cast<float>(3 * i + 3));
    for (std::size_t i = 0; i < doubles.size(); ++i)
      BOOST_TEST(doubles[i] == 3 * static_cast<double>(i) + 1.5);
  }
  BOOST_TEST(longest_message == limit);
}

BOOST_AUTO_TEST_CASE(any_member_may_give_up_at_any_round, *boost::unit_test::disabled()) {
  const momenta::cluster::World world;
  BOOST_REQUIRE(world.size() == 3);
  const auto team = world.form_teams(3);
  // MPI sends the short messages at once, and the long ones only when they are asked for.
  for (const std::size_t size : {1, 300'000}) {
    for (int quitters = 1; quitters < 8; ++quitters) {
      const bool quits = (quitters >> world.rank() & 1) != 0;
      const int last_round = quitters % 3;
      int rounds = 0;
      try {
        for (; !quits || rounds < last_round; ++rounds) {
          std::vector<double> values(size, world.rank() + rounds);
          team->sum(values);
          BOOST_TEST(values.back() == 3 + 3 * rounds);
        }
      } catch (const momenta::Interrupted&) {
        BOOST_TEST(!quits);
      }
      BOOST_TEST(rounds == last_round);
      // The first rank only stops, and so has no reason.
      const std::string reason = quits && world.rank() > 0 ? std::to_string(world.rank()) : "";
      BOOST_TEST(team->abandon(reason) == ((quitters & 2) != 0 ? "1" : quitters > 1 ? "2" : ""));
      BOOST_TEST(team->total(quitters) == 3 * quitters);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_sum_may_exceed_two_gibibytes, *boost::unit_test::disabled()) {
  const momenta::cluster::World world;
  BOOST_REQUIRE(world.size() == 2);
  const auto team = world.form_teams(2);
  std::vector<double> values((std::size_t{1} << 29) + 6);  // each rank's half is just over 2 GiB
  std::iota(values.begin(), values.end(), static_cast<double>(world.rank()));
  team->sum(values);
  double expected = -1;
  BOOST_TEST(std::all_of(values.begin(), values.end(), [&](double sum) { return sum == (expected += 2); }));
}

#include <algorithm>
#include <boost/test/unit_test.hpp>
#include <numeric>

#include "core/digest.hpp"
#include "core/encoding.hpp"
#include "core/random.hpp"
#include "core/saved_state.hpp"
#include "core/settings.hpp"
#include "core/text.hpp"
#include "support/scratch.hpp"

using namespace momenta;
using namespace std::string_literals;

BOOST_AUTO_TEST_CASE(sha256_matches_the_published_vector) {
  BOOST_TEST(sha256("abc") == "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
}

BOOST_AUTO_TEST_CASE(streams_differ_by_seed_purpose_and_index) {
  const double first = RandomStream(1, Purpose::weights, 0).uniform();
  BOOST_TEST(RandomStream(1, Purpose::weights, 0).uniform() == first);
  BOOST_TEST(RandomStream(2, Purpose::weights, 0).uniform() != first);
  BOOST_TEST(RandomStream(1, Purpose::shuffle, 0).uniform() != first);
  BOOST_TEST(RandomStream(1, Purpose::weights, 1).uniform() != first);
}

BOOST_AUTO_TEST_CASE(permutations_are_equally_likely) {
  RandomStream stream(7, Purpose::shuffle);
  std::map<std::vector<std::uint32_t>, int> seen;
  for (int draw = 0; draw < 60000; ++draw) {
    std::vector<std::uint32_t> order(3);
    stream.permutation(order);
    ++seen[order];
  }
  BOOST_TEST(seen.size() == 6U);
  for (const auto& entry : seen) BOOST_TEST(std::abs(entry.second - 10000) < 400);  // σ is 91
}

BOOST_AUTO_TEST_CASE(numbers_are_written_as_people_read_them) {
  BOOST_TEST(to_text(Vector{1, 0.05, 1e-7}) == "[1, 0.05, 1e-07]");
  BOOST_TEST(step_text(0.015625) == "2^-6");
  BOOST_TEST(step_text(0.01) == "0.01");
  BOOST_TEST(duration_text(190) == "3 min 10 s");
  BOOST_TEST(duration_text(65 * 3600) == "65 h 00 min");
  BOOST_TEST(bytes_text(11.35e6) == "11.3 MB");
}

BOOST_AUTO_TEST_CASE(a_near_miss_gets_a_suggestion_and_a_far_one_the_list) {
  const std::vector<std::string> keys = {"h", "lambda", "method"};
  BOOST_TEST(suggest("lamda", keys) == "did you mean \"lambda\"?");
  BOOST_TEST(suggest("MEHTOD", keys) == "did you mean \"method\"?");
  BOOST_TEST(suggest("x", keys) == "choose from h, lambda, method");
}

BOOST_AUTO_TEST_CASE(a_synonym_leads_to_our_word_only_where_that_is_a_choice) {
  const std::vector<std::string> keys = {"h", "l2", "beta", "beta1", "beta2", "problem.batch", "curvature"};
  BOOST_TEST(suggest("LR", keys) == "did you mean \"h\"?");
  BOOST_TEST(suggest("learning-rate", keys) == "did you mean \"h\"?");
  BOOST_TEST(suggest("betas", keys) == "did you mean \"beta1\" and \"beta2\"?");
  BOOST_TEST(suggest("batch_size", keys) == "did you mean \"problem.batch\"?");
  BOOST_TEST(suggest("sharpness", keys) == "did you mean \"curvature\"?");
  BOOST_TEST(suggest("alpha", keys) ==
             "did you mean \"h\" (the learning rate) or \"beta2\" (the alpha of RMSprop)?");
  BOOST_TEST(suggest("momentum", {"h", "seed"}) == "choose from h, seed");
  BOOST_TEST(suggest("lr", {"h", "problem.parameters.lr"}) == "did you mean \"problem.parameters.lr\"?");
}

BOOST_AUTO_TEST_CASE(every_unicode_form_decodes_to_the_same_text) {
  for (const std::string& bytes : {"a\r\nλ\r"s,
                                   "\xef\xbb\xbf"
                                   "a\nλ\n"s,
                                   "\xff\xfe"
                                   "a\0\r\0\n\0\xbb\x03\n\0"s,
                                   "\0a\0\n\x03\xbb\0\n"s, "a\0\0\0\n\0\0\0\xbb\x03\0\0\n\0\0\0"s}) {
    BOOST_TEST(decode_text(bytes, "f") == "a\nλ\n");
  }
  BOOST_TEST(test::message_of<InputError>([] { decode_text("a\n# caf\xe9\n", "f"); }) ==
             "f:2: the byte 0xe9 is not UTF-8 text; save the file as UTF-8");
}

BOOST_AUTO_TEST_CASE(a_saved_state_keeps_its_parts_apart) {
  SavedState part;
  part.put_number("x", 3);
  SavedState whole;
  whole.nest("a", part);
  whole.nest("ab", part);
  BOOST_TEST(whole.take("a").number("x") == 3);
  BOOST_TEST(whole.arrays().size() == 1U);
  BOOST_CHECK_THROW(part.get<float>("x"), InputError);
  BOOST_CHECK_THROW(part.get<double>("x", 2), InputError);
}

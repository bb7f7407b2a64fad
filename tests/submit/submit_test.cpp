#include <boost/test/unit_test.hpp>

#include "core/error.hpp"
#include "submit/quoting.hpp"
#include "submit/site.hpp"
#include "support/scratch.hpp"

namespace momenta::submit {

BOOST_AUTO_TEST_SUITE(submit)

BOOST_AUTO_TEST_CASE(bash_reads_back_every_byte) {
  std::string text;
  for (int byte = 1; byte < 256; ++byte) text += {static_cast<char>(byte), 'a'};
  const test::Scratch scratch;
  const std::filesystem::path heard = scratch.path() / "heard";
  const std::string line = "printf %s " + shell_word(text) + " >" + shell_word(heard.string());
  BOOST_TEST(!has_control_character(line));
  BOOST_REQUIRE(std::system(("bash " + shell_word(scratch.write("script", line).string())).c_str()) == 0);
  std::string read;
  std::getline(std::ifstream(heard, std::ios::binary), read, '\0');
  BOOST_TEST(read == text);
}

BOOST_AUTO_TEST_CASE(a_profile_is_read_as_sbatch_reads_it) {
  const Site site =
      parse_site("#SBATCH --constraint=\"a|b #c\\\"\" # why\n##SBATCH --hold\n#SBATCH\t--exclusive", "p");
  BOOST_REQUIRE(site.directives.size() == 2);
  BOOST_TEST(site.directives[0].value == "a|b #c\"");
  BOOST_TEST(site.directives[1].name == "exclusive");
  for (const char* line : {"#SBATCH", "#SBATCH --", "#SBATCH --=", "#SBATCH --a='b", "#SBATCH --a --b"})
    BOOST_CHECK_THROW(parse_site(line, "p"), InputError);
}

BOOST_AUTO_TEST_CASE(default_ranks_fill_the_nodes_and_the_teams) {
  BOOST_TEST(make_request({}, {}).value("ntasks").value_or("") == "1");
  BOOST_TEST(make_request({.nodes = 3, .ranks_per_run = 2}, {}).value("ntasks").value_or("") == "4");
  BOOST_TEST(!make_request({.nodes = 3}, {{"ntasks-per-node", "64"}}).value("ntasks"));
  BOOST_TEST(!make_request({}, {{"nodes", "2-4"}}).value("ntasks"));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace momenta::submit

// What the reader of study files says about a slip, and that its advice can be followed.
#include <boost/test/unit_test.hpp>

#include "core/text.hpp"
#include "study/plan/run_list.hpp"
#include "support/scratch.hpp"

using namespace momenta;
using namespace momenta::study;

namespace {

/// It ends within [grid].
std::string study_of_method(const std::string& method) {
  return "[problem]\nkind = 'quadratic'\nkappa = 5\n[run]\nsteps = 3\n[grid]\nh = 0.01\nmethod = '" + method +
         "'\n";
}

std::string error_in(const std::string& text, const Texts& overrides = {}) {
  return test::message_of<InputError>([&] { list_runs(Plan(parse_study(text, "s.toml", overrides), {})); });
}

/// The definitions begin on line 1.
Texts warnings_for(const std::string& definitions) {
  return parse_study(definitions + '\n' + study_of_method("gd"), "s.toml").warnings;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(advice)

BOOST_AUTO_TEST_CASE(pytorchs_words_lead_to_ours_in_every_table) {
  const std::vector<std::array<std::string, 3>> cases = {
      {"sgd", "lr=0.1", "did you mean \"h\"?"},
      {"sgd", "momentum=0.5", "did you mean \"lambda\"?"},
      {"adam", "momentum=0.5", "did you mean \"beta1\"?"},
      {"adam", "betas=[0.9, 0.99]", "did you mean \"beta1\" and \"beta2\"?"},
      {"gd", "alpha=0.1", "did you mean \"h\"?"},
      {"gd", "grid.optimizer=adam", "did you mean \"method\"?"},
      {"gd", "optimizer.lr=0.1", "did you mean \"method\" in [grid]?"},
      {"gd", "grid.paired.learning_rate=0.1", "did you mean \"h\"?"},
      {"gd", "run.lr=0.1", "did you mean \"h\" in [grid]?"},
      {"gd", "problem.lr=0.1", "did you mean \"h\" in [grid]?"},
      {"gd", "max_iter=5", "did you mean \"steps\" in [run]?"},
      {"gd", "run.batch_size=5",
       "\"batch\" in a [problem] whose kind is autoencoder or classifier or logistic?"},
      {"gd", "compare.labels=x", "did you mean \"label\"?"},
      {"gd", "titel=x", "did you mean \"title\"?"},
      {"gd", "run.l2=1", "it belongs in [problem]"},
      {"sgd", "nesterov=true", "write 0 or 1, where 1 is true"},
      {"sgd", "nesterov=[false, true]", "write 0 or 1, where 1 is true"},
      {"sgd", "nesterov=True", "write 0 or 1, where 1 is true"}};
  for (const auto& [method, assignment, remedy] : cases) {
    const std::string message = error_in(study_of_method(method), {assignment});
    BOOST_TEST(message.ends_with(remedy), message);
  }
  // lambda would be accepted, and would do nothing.
  BOOST_TEST(test::contains(error_in(study_of_method("rmsprop") + "momentum = 0.9"),
                            "called \"lambda\" here, but no method of this grid has that"));
  BOOST_TEST(error_in(study_of_method("sgd") + "nesterov = True").ends_with("in small letters"));
  BOOST_TEST(test::contains(error_in(study_of_method("adam") + "betas = (0.9, 0.99)"), "in square brackets"));
}

BOOST_AUTO_TEST_CASE(what_comes_along_from_a_web_page_is_named) {
  BOOST_TEST(test::contains(error_in("```toml\n" + study_of_method("gd")), "remove the lines with ```"));
  BOOST_TEST(test::contains(error_in(study_of_method("gd") + "seed\u00a0= 1"), "no-break space"));
}

BOOST_AUTO_TEST_CASE(a_rules_own_lr_and_momentum_stay_its_own) {
  const std::string rule = "[method.own]\nstep = 'u = u + momentum*du - h*lr*g'\n";
  BOOST_TEST(error_in(study_of_method("own") + rule + "momentum = 0.5")
                 .ends_with("parameters = { momentum = 0.5 }"));
  const Study study = parse_study(study_of_method("own") + rule + "parameters = { lr = 1, momentum = 0.5 }",
                                  "s.toml", {"lr=[1, 2]", "momentum=[0, 0.1, 0.2]"});
  BOOST_TEST(study.warnings.empty());
  for (const char* assignment : {"run.lr=2", "problem.lr=2"})
    BOOST_TEST(error_in(resolved_text(study), {assignment}).ends_with("it belongs in [grid]"));
  BOOST_TEST(list_runs(Plan(study, {})).runs.size() == 6U);
}

BOOST_AUTO_TEST_CASE(what_has_no_effect_gets_a_warning_at_its_place) {
  const std::vector<std::pair<std::string, Texts>> cases = {
      {"[method.x]\nstate = ['m']\nstep = 'p = m/2 + g; u = u - h*p'",
       {"2:10: \"m\" starts at 0 and is never"}},
      {"[method.x]\nstate = ['m']\nstep = 'm = m; u = u - h*(m + g)'",
       {"2:10: \"m\" starts at 0 and is never"}},
      {"[method.x]\nstate = { v = 1 }\nstep = 'v_new = v + g^2; u = u - h*g/v_new'",
       {"2:11: \"v\" starts at 1"}},
      {"[method.x]\ncounters = ['k']\nstep = 'u = u - h*g/(k + 1)'",
       {"2:13: \"k\" starts at 0 and is never"}},
      {"[method.x]\ncounters = ['k']\nstep = 'k = k + 1; u = u - h*g'", {"2:13: \"k\" is kept, but u never"}},
      {"[method.x]\nstate = ['m']\nstep = 'm = g/2; u = u - h*m'", {"2:10: \"m\" is kept, but u never"}},
      {"[method.x]\nstate = ['m', 'v']\nstep = 'm = v + g; v = m; u = u - h*g'",
       {"2:10: \"m\" is kept", "2:15: \"v\" is kept"}},
      {"[method.x]\nstep = '''\np = g/2\nu = u - h*g'''", {"3:1: this value of \"p\" is never used"}},
      {"[method.x]\nstep = 'p = g; p = 2*g; u = u - h*p'", {"2:9: this value of \"p\" is never used"}},
      {"[method.x]\nparameters = { b = 1 }\nstep = 'u = u - h*g'", {"2:16: \"b\" is never used"}},
      {"[method.x]\nstep = 'u = u - h*u'", {"2:9: u never depends on the gradient"}},
      {"[method.x]\nstep = 'y = u - h*g; u = u'",
       {"2:9: this value of \"y\"", "2:9: the step never changes u"}},
      {"[model.x]\nstate = ['v']\nequations = \"u' = -g; v' = g - v\"", {"2:10: \"v\" is kept, but u never"}},
      {"[model.x]\nstate = ['v']\nequations = \"u' = v - g; v' = 0\"", {"2:10: \"v\" starts at 0 and has"}},
      {"[model.x]\nequations = \"w = 2*g; u' = -g\"", {"2:14: this value of \"w\" is never used"}}};
  for (const auto& [definitions, expected] : cases) {
    const Texts found = warnings_for(definitions);
    const auto begins = [](const std::string& text, const std::string& start) {
      return text.starts_with("s.toml:" + start);
    };
    BOOST_TEST(std::ranges::equal(found, expected, begins), definitions << " gives: " << join(found, "\n"));
  }
}

BOOST_AUTO_TEST_CASE(sound_rules_and_equations_get_no_warning) {
  for (const char* definitions :
       {"[method.x]\nstate = { z = 'u' }\nstep = 'u = u + (z - u)/(n + 2) - h*g'",
        "[method.x]\nstate = { ones = 1 }\nstep = 'u = u - h*g/dot(ones, ones)'",
        "[method.x]\nstate = ['a', 'b', 'c']\nstep = 'u = u - h*a; a = b; b = c; c = g'",
        "[method.x]\nstate = ['m']\nat = 'u - h*m'\nstep = 'm = g; u = u - h*g'",
        "[method.x]\nparameters = { b = 0, c = 2 }\nstate = { z = 'c*u' }\nstep = 'u = u - b*h*g; u = u + z'",
        "[method.x]\nparameters = { b = 1 }\nstep = 'u = u - h*g'\n[model.y]\nequations = \"u' = -b*g\"",
        "[model.x]\nstate = { z = 'u' }\nequations = \"z' = 0; u' = z - 2*u\"",
        "[model.x]\nstate = ['v']\nequations = \"v' = -v - g; u' = v + h*v'\""})
    BOOST_TEST(join(warnings_for(definitions)) == "");
}

BOOST_AUTO_TEST_SUITE_END()

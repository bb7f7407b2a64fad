// The rules that come with the program, in the language of [method.NAME]. What they say and their defaults
// enter run ids, so neither can ever change.
#pragma once

#include <string>
#include <vector>

#include "formulas/rule/rule.hpp"

namespace momenta::methods {

struct BundledRule {
  std::string name;
  std::string title;
  std::string source;  ///< where the rule was published
  formulas::RuleText text;
};

BundledRule gd_rule();
BundledRule sgd_rule();
BundledRule rmsprop_rule();
BundledRule adam_rule();
BundledRule adamw_rule();
BundledRule lion_rule();
BundledRule qhm_rule();
BundledRule nag_restart_rule();

inline std::vector<BundledRule> bundled_rules() {
  return {gd_rule(),    sgd_rule(),  rmsprop_rule(), adam_rule(),
          adamw_rule(), lion_rule(), qhm_rule(),     nag_restart_rule()};
}

}  // namespace momenta::methods

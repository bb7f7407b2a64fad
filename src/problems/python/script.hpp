// The objects of the user's script. A process has one interpreter, which holds one object at a time.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "problems/objective/external.hpp"
#include "problems/problem.hpp"

namespace momenta::problems {

/// A script with its parameters, and what planning has learnt by making one object.
struct Script {
  std::string path;
  Texts files;
  std::string parameters;  ///< as JSON

  struct Nature {
    std::size_t dimension = 1;
    std::int64_t minibatches = 0;
    bool has_hessian = false;
    bool has_metrics = false;
    bool gives_both_only = false;                ///< it has value_and_gradient, and no value
    std::map<std::string, std::string> modules;  ///< the checksums of the user's other code, by its paths
    std::vector<std::pair<std::string, std::string>> module_names;  ///< with checksums, as they enter the id
    bool operator==(const Nature&) const = default;
  } nature;
  double memory = 0;    ///< the interpreter's bytes, at most, until the object was made
  std::string failure;  ///< if the object could not be made
};

/// Fills in the nature or the failure, once for each process. Throws SettingError where no run could use the
/// script, as for a missing module.
std::shared_ptr<const Script> examine_script(Script script, std::uint64_t seed);

/// The object is made when it is first called. Runs that follow each other never share one.
std::shared_ptr<External> script_object(const std::shared_ptr<const Script>& script, const Context& context);
/// Throws ObjectiveFailure.
Vector script_start(const std::shared_ptr<const Script>& script, const Context& context);

}  // namespace momenta::problems

#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "study/plan/run.hpp"

namespace momenta::study {

/// What keeps a model from a run whose rule it describes.
models::Obstacle model_obstacle(const Run& run, const models::Model& model, const Settings& options);

/// Looks at every run of a study, for what cannot be computed and for what the user may not expect.
class StudyCheck {
 public:
  explicit StudyCheck(const Study& study);

  /// Throws InputError.
  void add(const Run& run);
  /// Returns the warnings. Throws InputError for a comparison that no run has.
  std::vector<std::string> finish() const;

 private:
  struct Tally {
    std::string what;
    std::string example;
    std::size_t count = 0;
  };
  /// How a comparison fared with one method.
  struct Fit {
    std::size_t compared = 0;
    std::size_t passed_over = 0;
    std::string reason;  ///< for the first that was passed over
    std::string example;
    std::string others;  ///< the models that describe that run
  };

  void check_schedule(const Run& run);
  void count_fits(const Run& run);
  void check_objective(const Run& run);
  static void check_targets(const Run& run);
  void warn_of(const std::string& what, const std::function<std::string()>& example);
  void count_warning(const std::string& what, const std::function<std::string()>& example);
  void warn_of_stability(const Run& run, const models::Subject& subject);
  void finish_comparison(const CompareRequest& request, std::vector<std::string>& warnings) const;

  const Study& study_;
  bool has_several_seeds_;
  Texts earned_;  // the warnings of the run in hand
  std::map<std::string, Texts> earned_by_setting_;
  std::map<const CompareRequest*, std::map<std::string, Fit>> fits_;
  std::set<std::string> used_keys_;
  std::set<std::string> checked_schedules_;
  std::vector<Tally> tallies_;
  std::size_t unlisted_ = 0;
};

}  // namespace momenta::study

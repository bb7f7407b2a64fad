#include "formulas/rule/stepper.hpp"

namespace momenta::formulas {

Stepper::Stepper(const BoundRule& rule)
    : numbers_(2 + rule.counters.size()), states_(rule.states.size()), looks_ahead_(rule.at != rule.u) {
  Pipeline::Layout start{.arrays = {rule.u, no_node, rule.g}, .numbers = {rule.n, rule.h}};
  for (const BoundRule::Memory& state : rule.states) start.arrays.push_back(state.before);
  for (const BoundRule::Memory& counter : rule.counters) start.numbers.push_back(counter.before);
  Pipeline::Layout look_ahead = start;
  Pipeline::Layout update = start;
  look_ahead.stores = {{1, rule.at}};
  update.stores = {{0, rule.next}};
  for (std::size_t k = 0; k < states_; ++k) {
    start.stores.push_back({3 + k, rule.states[k].start});
    update.stores.push_back({3 + k, rule.states[k].after});
  }
  for (const BoundRule::Memory& counter : rule.counters) update.results.push_back(counter.after);
  stages_ = {Pipeline(rule.graph, start), Pipeline(rule.graph, look_ahead), Pipeline(rule.graph, update)};
}

void Stepper::end(Stage stage, std::size_t pass, ConstView totals) {
  of(stage).end(pass, totals.data());
  if (pass + 1 == passes(stage)) keep_counters(stage);
}

RuleIterate::RuleIterate(const BoundRule& rule, ConstView start, double h)
    : stepper_(rule), dimension_(start.size()), memory_((3 + rule.states.size()) * dimension_) {
  lay_out({memory_}, dimension_, arrays_.data());
  std::ranges::copy(start, memory_.begin());
  stepper_.run_whole(Stage::start, 0, h, arrays_.data(), dimension_);
}

void RuleIterate::advance(const Objective& objective, double n, double h) {
  if (stepper_.looks_ahead()) stepper_.run_whole(Stage::look_ahead, n, h, arrays_.data(), dimension_);
  objective.gradient({arrays_[stepper_.looks_ahead() ? 1 : 0], dimension_}, {arrays_[2], dimension_});
  stepper_.run_whole(Stage::update, n, h, arrays_.data(), dimension_);
}

}  // namespace momenta::formulas

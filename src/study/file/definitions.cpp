#include "study/file/definitions.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "formulas/review.hpp"
#include "models/own_model.hpp"
#include "study/file/keys.hpp"

namespace momenta::study {
namespace {

/// Where `name` stands in a table or a list of names.
Place place_of_name(const toml::node& names, const std::string& name) {
  Place place = place_of(names);
  if (const toml::array* list = names.as_array()) {
    for (const toml::node& entry : *list) {
      if (entry.value<std::string>() == name) place = place_of(entry);
    }
  } else if (const toml::table* table = names.as_table(); table != nullptr && table->contains(name)) {
    const auto entry = table->find(name);
    place = place_of(entry->second);
    if (place.line > 0) place.column = entry->first.source().begin.column;
  }
  return place;
}

[[noreturn]] void refuse_name(const toml::node& names, const std::string& name, const std::string& reason) {
  throw place_of_name(names, name).blame(formulas::NameError("", name, reason));
}

bool is_reserved_parameter(const std::string& name) {
  if (name == "momentum") return false;  // it is a method's name, but also PyTorch's word for lambda
  const Texts others = {"paired",        "problem", "test_loss", "accuracy",
                        "test_accuracy", "value",   "source",    "quantity"};
  return find_named(grid_keys({}), name) != nullptr || find_named(run_keys(), name) != nullptr ||
         store::is_run_column(name) || find_named(methods::all_methods(), name) != nullptr ||
         find_named(models::all_models(), name) != nullptr || std::ranges::find(others, name) != others.end();
}

/// One [method.NAME] or [model.NAME].
class Definition {
 public:
  /// The entry `typed` of `tables`.
  Definition(const std::string& what, const toml::table& tables, const std::string& typed, const Study& study,
             const Texts& keys)
      : name(plain_name(typed)),
        heading_(fmt::format("[{}.{}]", what, typed)),
        table_(tables[typed].as_table()) {
    if (table_ == nullptr)
      refuse(tables.at(typed),
             fmt::format("each {0} of your own needs a name; begin it with a line like [{0}.my-{0}]", what));
    if (name.empty() || name.size() > 60 ||
        name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-") != std::string::npos)
      refuse_name(tables, typed, "cannot be a name: use letters, digits and \"-\", at most 60 of them");
    if (find_named(study.methods, name) != nullptr || find_named(study.models, name) != nullptr)
      refuse_name(tables, typed,
                  fmt::format("is reserved, because a method or a model has that name already; choose "
                              "another, such as \"my-{}\"",
                              name));
    for (const auto& [key, value] : *table_) {
      // In [grid] such a number would do nothing, unless it is h or the like.
      const std::string word(key.str());
      if (what == "method" && value.is_number() && std::ranges::count(keys, word) == 0 &&
          !is_reserved_parameter(word) &&
          (same_meaning(word, {"h"}).empty() || (*table_)["parameters"][word])) {
        refuse(value,
               fmt::format(
                   "unknown key \"{0}\" in {1}; a number of the rule belongs in parameters = {{ {0} = {2} }}",
                   word, heading_, value.value_or(0.0)));
      }
    }
    check_keys(*table_, heading_, keys);
  }

  const toml::node* get(const std::string& key) const { return table_->get(key); }

  /// Without `otherwise` the key is needed.
  std::string text(const std::string& key, const char* otherwise, const char* example = "") const {
    if (const toml::node* node = get(key)) return to_text(read_setting(*node, {key, SettingType::text}));
    if (otherwise == nullptr)
      refuse(*table_, fmt::format("{0} has no {1}; add one, such as {1} = \"{2}\"", heading_, key, example));
    return otherwise;
  }

  Texts names(const std::string& key) const {
    return get(key) == nullptr ? Texts{}
                               : std::get<Texts>(read_setting(*get(key), {key, SettingType::texts}));
  }

  /// From a list of names, or a table of starting values.
  std::vector<formulas::StateText> states() const {
    std::vector<formulas::StateText> found;
    if (const toml::table* starts = (*table_)["state"].as_table()) {
      for (const auto& [state, start] : *starts) {
        const Key key{"the starting value of " + std::string(state.str()),
                      start.is_number() ? SettingType::number : SettingType::text};
        found.push_back({std::string(state.str()), to_text(read_setting(start, key))});
      }
    } else {
      for (const std::string& state : names("state")) found.push_back({state});
    }
    return found;
  }

  /// Adds its place to what `make` throws.
  template <class Make>
  auto checked(const Make& make) const {
    try {
      return make();
    } catch (const SettingError& error) {
      throw placed(error);
    } catch (const InputError& error) {
      refuse(*table_, error.what());
    }
  }

  void warn(const formulas::Doubts& doubts, Study& study) const {
    for (const SettingError& doubt : doubts.of_names) study.warnings.emplace_back(placed(doubt).what());
    for (const SettingError& doubt : doubts.in_text) study.warnings.emplace_back(placed(doubt).what());
  }

  const std::string name;

 private:
  /// Led by the place of its key, such as "step" or "state.z".
  InputError placed(const SettingError& error) const {
    const std::size_t dot = error.key().find('.');
    const toml::node_view<const toml::node> outer = (*table_)[error.key().substr(0, dot)];
    const toml::node& whole = outer ? *outer.node() : *table_;
    if (const auto* of_name = dynamic_cast<const formulas::NameError*>(&error))
      return place_of_name(whole, of_name->name).blame(error);
    const toml::node* inner = dot == std::string::npos ? nullptr : outer[error.key().substr(dot + 1)].node();
    return place_of(inner != nullptr ? *inner : whole).blame(error);
  }

  std::string heading_;
  const toml::table* table_;
};

formulas::Values read_parameters(const toml::node* node) {
  formulas::Values values;
  if (node == nullptr) return values;
  if (!node->is_table()) refuse(*node, "parameters must give each name its default, like { beta = 0.9 }");
  for (const auto& [typed, value] : *node->as_table()) {
    const std::string name(typed.str());
    if (is_reserved_parameter(name))
      refuse_name(*node, name,
                  "is reserved for a key of the study or a column of the results; choose another name");
    values[name] = std::get<double>(read_setting(value, {name}));
  }
  return values;
}

/// Returns their tables.
std::vector<Definition> read_own_methods(const toml::node& tables, Study& study) {
  std::vector<Definition> rules;
  if (!tables.is_table())
    refuse(tables, "method belongs in [grid]; a rule of your own begins with a line like [method.my-rule]");
  for (const auto& entry : *tables.as_table()) {
    const Definition own("method", *tables.as_table(), std::string(entry.first.str()), study,
                         {"parameters", "state", "counters", "step", "at", "time_step"});
    const methods::MethodText written{.name = own.name,
                                      .title = own.name,
                                      .text = {.parameters = read_parameters(own.get("parameters")),
                                               .state = own.states(),
                                               .counters = own.names("counters"),
                                               .step = own.text("step", nullptr, "u = u - h*g"),
                                               .at = own.text("at", "u"),
                                               .time_step = own.text("time_step", "h")}};
    study.methods.push_back(own.checked([&] { return methods::from_formulas(written); }));
    rules.push_back(own);
  }
  study.copied_text += toml_text("method", tables);
  return rules;
}

std::vector<formulas::Equation> read_own_models(const toml::node& tables, Study& study) {
  std::vector<formulas::Equation> found;
  Texts parameters;
  for (const methods::Method& method : study.methods) {
    for (const Key& key : method.keys) parameters.push_back(key.name);
  }
  for (const auto& entry : as_table(tables, "model.NAME")) {
    const Definition own("model", *tables.as_table(), std::string(entry.first.str()), study,
                         {"state", "equations", "predicted_order"});
    std::optional<double> order;
    if (const toml::node* given = own.get("predicted_order"))
      order = std::get<double>(read_setting(*given, {.name = "predicted_order", .limits = above_zero}));
    const std::vector<formulas::StateText> states = own.states();
    const std::string equations = own.text("equations", nullptr, "u' = -g");
    study.models.push_back(own.checked([&] {
      return models::own_model(own.name, found.emplace_back(states, equations), order, parameters);
    }));
    own.warn(formulas::review(found.back()), study);
  }
  study.copied_text += toml_text("model", tables);
  return found;
}

}  // namespace

void read_definitions(const toml::table& root, Study& study) {
  std::vector<Definition> rules;
  std::vector<formulas::Equation> equations;
  if (const toml::node* tables = root.get("method")) rules = read_own_methods(*tables, study);
  if (const toml::node* tables = root.get("model")) equations = read_own_models(*tables, study);
  for (const Definition& own : rules)
    own.warn(formulas::review(find_named(study.methods, own.name)->text, equations), study);
}

}  // namespace momenta::study

// From the tables of a study file to a Study.
#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "data/locate.hpp"
#include "store/reading.hpp"
#include "study/file/definitions.hpp"
#include "study/file/document.hpp"
#include "study/file/keys.hpp"
#include "study/file/numbers.hpp"
#include "study/file/published.hpp"
#include "study/file/study.hpp"
#include "study/file/toml_values.hpp"

namespace momenta::study {
namespace {

namespace fs = std::filesystem;

std::vector<std::string> with(std::vector<std::string> names, const std::vector<std::string>& more) {
  names.insert(names.end(), more.begin(), more.end());
  return names;
}

std::vector<std::string> read_names(const toml::node& node, const Key& key) {
  std::vector<std::string> names;
  for (const Setting& name : read_settings(node, key)) names.push_back(std::get<std::string>(name));
  return names;
}

using DottedKeys = std::vector<std::pair<std::string, const toml::node*>>;

/// The entries of `table` by their dotted names, with those of the tables below it that `tables` names.
void flatten(const toml::table& table, const std::string& prefix, const Texts& tables, DottedKeys& out) {
  for (const auto& [key, node] : table) {
    const std::string name = prefix + std::string(key.str());
    if (std::ranges::find(tables, name) == tables.end()) {
      out.emplace_back(name, &node);
    } else if (node.is_table()) {
      flatten(*node.as_table(), name + '.', tables, out);
    } else {
      refuse(node, fmt::format("{0} must be a table of names and values, as in {0}.NAME = 1", name));
    }
  }
}

bool is_table_key(const Key& key) {
  return key.type == SettingType::number_table || key.type == SettingType::value_table;
}

/// Whether a text is a power or a range, such as "2^-6" or "1..5".
bool stands_for_numbers(const std::string& text) {
  try {
    return (text.find('^') != std::string::npos || text.find("..") != std::string::npos) &&
           !parse_numbers(text).empty();
  } catch (const InputError&) {
    return false;
  }
}

/// The type of an entry of a value table, from one value of it.
SettingType type_of(const toml::node& node) {
  if (const toml::array* list = node.as_array()) {
    if (list->empty() || list->front().is_number()) return SettingType::numbers;
    return list->front().is_array() ? SettingType::matrix : SettingType::texts;
  }
  return node.is_boolean() ? SettingType::flag : node.is_string() ? SettingType::text : SettingType::number;
}

/// The same from its values in the grid.
SettingType type_in_grid(const toml::node& node) {
  const toml::array* list = node.as_array();
  const toml::node& first = list != nullptr && !list->empty() ? list->front() : node;
  return first.is_string() && stands_for_numbers(first.as_string()->get()) ? SettingType::number
                                                                           : type_of(first);
}

class StudyReader {
 public:
  StudyReader(const toml::table& root, fs::path file) : root_(root), file_(std::move(file)) {}

  Study read() {
    check_keys(root_, "the study", top_level_keys());
    study_.places[""] = {file_.string()};
    const toml::node* name = root_.get("name");
    study_.name =
        name == nullptr ? file_.stem().string() : to_text(read_setting(*name, {"name", SettingType::text}));
    study_.title = read_prose("title", false);
    study_.description = read_prose("description", true);
    read_definitions(root_, study_);
    study_.grid_keys = grid_keys(study_.methods);
    read_problem(section("problem", "kind = \"quadratic\""));
    read_grid(section("grid", "method = \"hb\" and h = 0.01"));
    read_run(section("run", "time, steps or epochs"));
    if (const toml::node* compare = root_.get("compare")) {
      for (const toml::table* table : as_tables(*compare, "compare")) read_compare(*table);
    }
    if (const toml::node* published = root_.get("published")) read_published(*published, study_);
    return std::move(study_);
  }

 private:
  /// Empty if the key is absent.
  std::string read_prose(const std::string& key, bool may_have_lines) const {
    const toml::node* node = root_.get(key);
    if (node == nullptr) return {};
    std::string text(trim(to_text(read_setting(*node, {key, SettingType::text}))));
    for (const char c : text) {
      const auto code = static_cast<unsigned char>(c);
      if ((code >= ' ' && code != 0x7f) || (may_have_lines && (c == '\n' || c == '\t'))) continue;
      refuse(*node,
             fmt::format("the {} holds {}; in double quotes a backslash begins an escape, so put a text with "
                         "backslashes in single quotes",
                         key,
                         c == '\n' ? "a line break, but must be one line (a description may have more)"
                                   : fmt::format("the control character U+{:04X}", code)));
    }
    return text;
  }

  const toml::table& section(const std::string& name, const std::string& example) {
    const toml::node* node = root_.get(name);
    if (node == nullptr) {
      throw InputError(
          fmt::format("{}:1: the study has no [{}]; add it, with {}", file_.string(), name, example));
    }
    study_.places[name] = place_of(*node);
    return as_table(*node, name);
  }

  /// A parameter of the study's own rule is meant as it is written, even if it is called lr.
  void refuse_if_of_grid(const toml::node& node, const std::string& key, const std::string& table) const {
    if (find_named(study_.grid_keys, key) != nullptr)
      refuse(node, fmt::format("unknown key \"{}\" in {}; it belongs in [grid]", key, table));
  }

  /// A path is relative to the study file; one typed after --set may also be relative to the shell.
  std::string resolved_path(const std::string& typed, const toml::node& node) const {
    std::error_code ignored;
    fs::path path = file_.parent_path() / typed;
    const auto is_there = [&](const fs::path& file) {
      return store::is_present(data::file_of(file.string()));
    };
    if (is_override(node) && !is_there(path) && is_there(typed)) path = typed;
    if (!is_there(path) && typed.find_first_of("\b\t\n\f\r") != std::string::npos)
      refuse(node, fmt::format("there is no file {}; in double quotes a backslash begins an escape, so write "
                               "a path with / or in single quotes",
                               quote_text(typed)));
    return fs::absolute(path, ignored).string();
  }

  Setting resolved(Setting value, const Key& key, const toml::node& node) const {
    if (key.type == SettingType::paths) {
      for (std::string& path : std::get<Texts>(value)) path = resolved_path(path, node);
    }
    const auto* text = std::get_if<std::string>(&value);
    if (text == nullptr) return value;
    if (key.type == SettingType::data && data::is_known_name(plain_name(*text))) return plain_name(*text);
    if (key.type == SettingType::path || key.type == SettingType::data || key.type == SettingType::test)
      return resolved_path(*text, node);
    if (key.type == SettingType::labels) {
      // Anything else is a heading. A folder counts only if it is written as a path.
      const std::string path = resolved_path(*text, node);
      const fs::file_type type = store::type_of(data::file_of(path));
      if (type == fs::file_type::regular ||
          (type == fs::file_type::directory && text->find('/') != std::string::npos))
        return path;
    }
    return value;
  }

  /// The entries of [problem] or of the grid that are keys of the problem, by their names after `prefix`.
  /// It makes a key for each new entry of a table.
  DottedKeys problem_entries(const toml::table& table, const std::string& prefix) {
    Texts tables = {"problem"};
    for (const Key& key : study_.kind->keys) {
      if (is_table_key(key)) tables.push_back(prefix + key.name);
    }
    DottedKeys all;
    flatten(table, "", tables, all);
    DottedKeys own;
    for (const auto& [dotted, node] : all) {
      if (!dotted.starts_with(prefix) || dotted == "kind") continue;
      const std::string name = dotted.substr(prefix.size());
      const Key* holder = find_named(study_.kind->keys, name.substr(0, name.find('.')));
      if (holder != nullptr && is_table_key(*holder) && find_named(study_.problem_keys, name) == nullptr) {
        if (!is_identifier(name.substr(std::min(name.size(), holder->name.size() + 1))))
          refuse(*node, fmt::format("\"{}\" needs a name of letters, digits and \"_\" after {}", name,
                                    holder->name));
        const bool is_number = holder->type == SettingType::number_table;
        study_.problem_keys.push_back({name, is_number        ? SettingType::number
                                             : prefix.empty() ? type_of(*node)
                                                              : type_in_grid(*node)});
      }
      if (find_named(study_.problem_keys, name) == nullptr) {
        if (prefix.empty()) refuse_if_of_grid(*node, name, "[problem]");
        refuse_key(*node, name, prefix.empty() ? "[problem]" : "the problem keys of [grid]",
                   with({"kind"}, names_of(study_.kind->keys)));
      }
      own.emplace_back(name, node);
    }
    return own;
  }

  void read_problem(const toml::table& table) {
    const Texts kinds = names_of(problems::all_kinds());
    const toml::node* kind = table.get("kind");
    if (kind == nullptr) {
      Texts any_key = {"kind"};
      for (const problems::Kind& known : problems::all_kinds()) any_key = with(any_key, names_of(known.keys));
      check_keys(table, "[problem]", any_key);
      refuse(table, "[problem] has no kind; choose from " + join(kinds));
    }
    study_.kind = find_named(problems::all_kinds(),
                             to_text(read_setting(*kind, {"kind", SettingType::text, std::nullopt, kinds})));
    study_.problem_keys = study_.kind->keys;
    std::erase_if(study_.problem_keys, is_table_key);
    for (const auto& [name, node] : problem_entries(table, "")) {
      const Key& key = *find_named(study_.problem_keys, name);
      study_.problem.set(name, resolved(read_setting(*node, key), key, *node));
      study_.places[problem_prefix + name] = place_of(*node);
    }
  }

  Axis read_axis(const std::string& name, const Key& key, const toml::node& node) {
    if (!study_.places.emplace("grid." + name, place_of(node)).second) {
      refuse(node, fmt::format("{} is in the grid twice; keep one", name));
    }
    Axis axis{.keys = {name}};
    for (Setting& value : read_settings(node, key))
      axis.rows.push_back({resolved(std::move(value), key, node)});
    return axis;
  }

  /// One axis for each key of the table, in a fixed order.
  std::vector<Axis> read_axes(const toml::table& table) {
    for (const Key& key : study_.kind->keys) {
      if (const toml::node* bare = table.get(key.name);
          bare != nullptr && find_named(study_.grid_keys, key.name) == nullptr) {
        refuse(*bare, fmt::format("unknown key \"{0}\" in [grid]; did you mean problem.{0}?", key.name));
      }
    }
    const DottedKeys varied = problem_entries(table, problem_prefix);
    std::vector<Axis> axes;
    for (const Key& key : study_.problem_keys) {
      for (const auto& [name, node] : varied) {
        if (name == key.name) axes.push_back(read_axis(problem_prefix + name, key, *node));
      }
    }
    for (const Key& key : study_.grid_keys) {
      if (const toml::node* node = table.get(key.name)) axes.push_back(read_axis(key.name, key, *node));
    }
    return axes;
  }

  void read_paired(const toml::table& table) {
    Axis paired;
    for (Axis& axis : read_axes(table)) {
      if (paired.keys.empty()) paired.rows.resize(axis.rows.size());
      if (axis.rows.size() != paired.rows.size()) {
        throw study_.blame(
            axis.keys[0],
            fmt::format("paired lists must be equally long, but {} has {} and {} has {}", axis.keys[0],
                        count_text(axis.rows.size(), "value"), paired.keys[0], paired.rows.size()));
      }
      paired.keys.push_back(axis.keys[0]);
      for (std::size_t i = 0; i < axis.rows.size(); ++i) paired.rows[i].push_back(std::move(axis.rows[i][0]));
    }
    if (!paired.keys.empty()) study_.axes.push_back(std::move(paired));
  }

  /// A key that no method of the grid has is allowed, but is not suggested, since it would change nothing.
  void check_grid_keys(const toml::table& table, const Texts& other_keys) const {
    std::vector<methods::Method> chosen;
    for (const methods::Method* method : study_.grid_methods()) chosen.push_back(*method);
    Texts useful = with(names_of(chosen.empty() ? study_.grid_keys : grid_keys(chosen)), other_keys);
    for (const Key& key : study_.problem_keys) useful.push_back(problem_prefix + key.name);
    for (const auto& [key, node] : table) {
      const std::string typed(key.str());
      if (find_named(study_.grid_keys, typed) != nullptr || std::ranges::count(useful, typed) > 0) continue;
      if (const std::string ours = same_meaning(typed, names_of(study_.grid_keys));
          !ours.empty() && same_meaning(typed, useful).empty()) {
        refuse(node, fmt::format(
                         "unknown key \"{}\" in [grid]; it is called {} here, but no method of this grid has "
                         "that; remove it, or choose another method",
                         typed, ours));
      }
      refuse_key(node, typed, "[grid]", useful);
    }
  }

  void read_grid(const toml::table& table) {
    study_.axes = read_axes(table);
    std::vector<const toml::table*> groups;
    if (const toml::node* paired = table.get("paired")) groups = as_tables(*paired, "grid.paired");
    for (const toml::table* lists : groups) read_paired(*lists);
    check_grid_keys(table, {"problem", "paired"});
    for (const toml::table* lists : groups) check_grid_keys(*lists, {"problem"});
    if (!study_.places.contains("grid.method")) {
      refuse(
          table,
          "[grid] has no method, which leaves nothing to run; add one, such as method = [\"hb\", \"nag\"]");
    }
    if (!study_.places.contains("grid.h")) {
      refuse(table, "[grid] has no h, which leaves nothing to run; add one, such as h = \"2^-6..2^-10\"");
    }
  }

  void read_run(const toml::table& table) {
    for (const auto& [key, node] : table) refuse_if_of_grid(node, std::string(key.str()), "[run]");
    check_keys(table, "[run]", names_of(run_keys()));
    Settings& given = study_.run_values;
    for (const Key& key : run_keys()) {
      if (const toml::node* node = table.get(key.name)) {
        given.set(key.name, read_setting(*node, key));
        study_.places["run." + key.name] = place_of(*node);
      }
    }
    given.fill_defaults(run_keys());
    RunSettings& run = study_.run;
    for (const std::string unit : {"time", "steps", "epochs"}) {
      if (!given.has(unit)) continue;
      if (!run.length_unit.empty()) {
        throw study_.blame(unit, fmt::format("[run] has both {} and {}; keep one", run.length_unit, unit));
      }
      run.length_unit = unit;
      run.length = unit == "steps" ? static_cast<double>(given.integer(unit)) : given.number(unit);
    }
    if (run.length_unit.empty())
      refuse(table, "[run] does not say how long to run; add time, steps or epochs");
    const Texts& begins = find_named(run_keys(), "begin")->choices;
    run.begin = static_cast<methods::Begin>(std::ranges::find(begins, given.text("begin")) - begins.begin());
    run.history = given.flag("history");
    run.records = given.integer("records");
    run.snapshots = given.integer("snapshots");
    run.substeps = given.integer("substeps");
    run.diagnose_every = given.integer("diagnose_every");
    run.evaluate_every = given.has("evaluate_every") ? given.integer("evaluate_every") : 0;
    run.tolerance = given.number_or("tolerance", 0);
  }

  static std::string read_label(const toml::node& node, std::size_t targets) {
    std::string label = to_text(read_setting(node, {"label", SettingType::text}));
    if (targets > 1)
      refuse(node,
             "a label names one comparison, but \"to\" lists several; write a [[compare]] table for each, or "
             "remove the label");
    const auto is_awkward = [](char c) { return c == '/' || static_cast<unsigned char>(c) < ' '; };
    if (label.empty() || label == "." || label.size() > 200 ||
        std::any_of(label.begin(), label.end(), is_awkward)) {
      refuse(node, "a label must be a short name on one line, without \"/\"");
    }
    return label;
  }

  void read_compare(const toml::table& table) {
    const Key to{"target", SettingType::text, std::nullopt,
                 with(names_of(study_.methods), names_of(study_.models))};
    const std::vector<std::string> targets =
        table.contains("to") ? read_names(*table.get("to"), to) : std::vector<std::string>{};
    std::vector<std::string> known = {"to", "methods", "label"};
    for (const std::string& target : targets) {
      if (const models::Model* model = find_named(study_.models, target))
        known = with(known, names_of(model->options));
    }
    check_keys(table, "[compare]", known);
    if (targets.empty())
      refuse(table,
             "[compare] does not say what to compare with; add a model or a method, such as to = "
             "\"limit-flow\"");

    for (const std::string& target : targets) {
      CompareRequest request{.target = target, .label = target, .place = place_of(*table.get("to")).name()};
      if (const toml::node* label = table.get("label")) request.label = read_label(*label, targets.size());
      if (const toml::node* methods = table.get("methods"))
        request.methods = read_names(*methods, *find_named(study_.grid_keys, "method"));
      if (const models::Model* model = find_named(study_.models, target)) {
        for (const Key& option : model->options) {
          if (const toml::node* node = table.get(option.name))
            request.options.set(option.name, read_setting(*node, option));
        }
        request.options.fill_defaults(model->options);
      }
      study_.comparisons.push_back(std::move(request));
    }
  }

  const toml::table& root_;
  fs::path file_;
  Study study_;
};

}  // namespace

Study parse_study(const std::string& text, const fs::path& file, const std::vector<std::string>& overrides) {
  const toml::table root = read_document(text, file.string(), overrides);
  return StudyReader(root, file).read();
}

}  // namespace momenta::study

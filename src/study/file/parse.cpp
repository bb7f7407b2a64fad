// From the tables of a study file to a Study.
#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "data/locate.hpp"
#include "models/model.hpp"
#include "store/reading.hpp"
#include "study/file/keys.hpp"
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

class StudyReader {
 public:
  StudyReader(const toml::table& root, fs::path file) : root_(root), file_(std::move(file)) {}

  Study read() {
    check_keys(root_, "the study", {"name", "problem", "grid", "run", "compare", "published"});
    study_.places[""] = file_.string();
    const toml::node* name = root_.get("name");
    study_.name =
        name == nullptr ? file_.stem().string() : to_text(read_setting(*name, {"name", SettingType::text}));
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
  const toml::table& section(const std::string& name, const std::string& example) {
    const toml::node* node = root_.get(name);
    if (node == nullptr) {
      throw InputError(
          fmt::format("{}:1: the study has no [{}]; add it, with {}", file_.string(), name, example));
    }
    study_.places[name] = place_of(*node);
    return as_table(*node, name);
  }

  /// A path is relative to the study file; one typed after --set may also be relative to the shell.
  Setting resolved(Setting value, const Key& key, const toml::node& node) const {
    if (key.type != SettingType::path) return value;
    const std::string& typed = std::get<std::string>(value);
    if (key.name == "data" && data::is_known_name(plain_name(typed))) return plain_name(typed);
    std::error_code ignored;
    fs::path path = file_.parent_path() / typed;
    const auto is_there = [&](const fs::path& file) {
      return store::is_present(data::file_of(file.string()));
    };
    if (is_override(node) && !is_there(path) && is_there(typed)) path = typed;
    return fs::absolute(path, ignored).string();
  }

  void read_problem(const toml::table& table) {
    const toml::node* kind = table.get("kind");
    if (kind == nullptr) {
      std::vector<std::string> any_key = {"kind"};
      for (const std::string& name : problem_kinds()) any_key = with(any_key, names_of(problem_keys(name)));
      check_keys(table, "[problem]", any_key);
      refuse(table, "[problem] has no kind; choose from " + join(problem_kinds()));
    }
    study_.kind = to_text(read_setting(*kind, {"kind", SettingType::text, std::nullopt, problem_kinds()}));
    const std::vector<Key>& keys = problem_keys(study_.kind);
    check_keys(table, "[problem]", with({"kind"}, names_of(keys)));
    for (const Key& key : keys) {
      if (const toml::node* node = table.get(key.name)) {
        study_.problem.set(key.name, resolved(read_setting(*node, key), key, *node));
        study_.places[problem_prefix + key.name] = place_of(*node);
      }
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
  std::vector<Axis> read_axes(const toml::table& table, const std::vector<std::string>& other_keys) {
    const std::vector<Key>& varied = problem_keys(study_.kind);
    std::vector<std::string> known = with(with(names_of(grid_keys()), {"problem"}), other_keys);
    for (const Key& key : varied) {
      if (const toml::node* bare = table.get(key.name);
          bare != nullptr && find_key(grid_keys(), key.name) == nullptr) {
        refuse(*bare, fmt::format("unknown key \"{0}\" in [grid]; did you mean problem.{0}?", key.name));
      }
      known.push_back(problem_prefix + key.name);
    }
    check_keys(table, "[grid]", known);
    const toml::table* nested =
        table.contains("problem") ? &as_table(*table.get("problem"), "grid.problem") : nullptr;
    if (nested != nullptr) check_keys(*nested, "the problem keys of [grid]", names_of(varied));

    std::vector<Axis> axes;
    for (const Key& key : varied) {
      const std::string name = problem_prefix + key.name;
      for (const toml::node* node : {table.get(name), nested == nullptr ? nullptr : nested->get(key.name)}) {
        if (node != nullptr) axes.push_back(read_axis(name, key, *node));
      }
    }
    for (const Key& key : grid_keys()) {
      if (const toml::node* node = table.get(key.name)) axes.push_back(read_axis(key.name, key, *node));
    }
    return axes;
  }

  void read_paired(const toml::table& table) {
    Axis paired;
    for (Axis& axis : read_axes(table, {})) {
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

  void read_grid(const toml::table& table) {
    study_.axes = read_axes(table, {"paired"});
    if (const toml::node* paired = table.get("paired")) {
      for (const toml::table* lists : as_tables(*paired, "grid.paired")) read_paired(*lists);
    }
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
    check_keys(table, "[run]", names_of(run_keys()));
    Settings given;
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
    run.begins_on_manifold = given.text("begin") == "manifold";
    if (run.begins_on_manifold && study_.is_network()) {
      throw study_.blame(
          "begin",
          "a network cannot begin on the manifold, as it changes with every minibatch; use \"rest\"");
    }
    run.history = given.flag("history");
    run.records = given.integer("records");
    run.snapshots = given.integer("snapshots");
    run.substeps = given.integer("substeps");
    run.diagnose_every = given.integer("diagnose_every");
    if (run.diagnose_every > 0 && !study_.is_network()) {
      throw study_.blame("diagnose_every",
                         "diagnose_every is for networks; here, compare with \"manifold-leading\"");
    }
  }

  static std::string read_label(const toml::node& node, std::size_t targets) {
    std::string label = to_text(read_setting(node, {"label", SettingType::text}));
    if (targets > 1) refuse(node, "a label names one comparison; give each target its own [[compare]]");
    const auto is_awkward = [](char c) { return c == '/' || static_cast<unsigned char>(c) < ' '; };
    if (label.empty() || label == "." || label.size() > 200 ||
        std::any_of(label.begin(), label.end(), is_awkward)) {
      refuse(node, "a label must be a short name on one line, without \"/\"");
    }
    return label;
  }

  void read_compare(const toml::table& table) {
    Key to{"target", SettingType::text, std::nullopt, method_names()};
    for (const models::Model& model : models::all_models()) to.choices.push_back(model.name);
    const std::vector<std::string> targets =
        table.contains("to") ? read_names(*table.get("to"), to) : std::vector<std::string>{};
    std::vector<std::string> known = {"to", "methods", "label"};
    for (const std::string& target : targets) {
      if (const models::Model* model = models::find_model(target))
        known = with(known, names_of(model->options));
    }
    check_keys(table, "[compare]", known);
    if (targets.empty()) refuse(table, "[compare] has no target; add one, such as to = \"gradient-flow\"");

    for (const std::string& target : targets) {
      CompareRequest request{.target = target, .label = target, .place = place_of(*table.get("to"))};
      if (const toml::node* label = table.get("label")) request.label = read_label(*label, targets.size());
      if (const toml::node* methods = table.get("methods"))
        request.methods = read_names(*methods, *find_key(grid_keys(), "method"));
      if (const models::Model* model = models::find_model(target)) {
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
  toml::table root;
  try {
    root = toml::parse(text, file.string());
  } catch (const toml::parse_error& error) {
    throw InputError(
        fmt::format("{}:{}: not valid TOML: {}; check the brackets, and put text such as \"hb\" or \"2^-6\" "
                    "in straight quotes",
                    file.string(), error.source().begin.line, error.description()));
  }
  for (const std::string& assignment : overrides) apply_override(root, assignment);
  return StudyReader(root, file).read();
}

}  // namespace momenta::study

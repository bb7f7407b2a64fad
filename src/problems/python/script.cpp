#include "problems/python/script.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <optional>
#include <utility>

#include "core/error.hpp"
#include "core/text.hpp"
#include "problems/objective/input_files.hpp"
#include "problems/python/interpreter.hpp"

namespace momenta::problems {
namespace {

using Call = Interpreter::Call;

/// What the interpreter says of an object that it was asked to make.
struct Opening {
  Interpreter::Status status = Interpreter::Status::failed;
  std::string message;
  Script::Nature nature;
  std::string script_checksum;  ///< empty if it did not get so far
  int segment = -1;             ///< see `Interpreter::share`
  double memory = 0;
};

/// The answer's fields are: a message, the dimension, the minibatches, the optional methods, the segment, and
/// then a path, a name and a checksum for the script and for each module.
Opening read_opening(const Interpreter::Answer& answer) {
  const Texts fields = split(answer.text, '\0');
  const auto has = [&](const char* method) {
    return std::ranges::count(split(fields.at(3), ' '), method) > 0;
  };
  Opening opening{answer.status,
                  fields.at(0),
                  {std::stoull(fields.at(1)), std::stoll(fields.at(2)), has("hessian_vector"), has("metrics"),
                   !has("value")}};
  opening.segment = std::stoi(fields.at(4));
  opening.memory = answer.value;
  if (fields.size() > 7) opening.script_checksum = fields[7];
  for (std::size_t i = 8; i + 2 < fields.size(); i += 3) {
    opening.nature.modules[fields[i]] = fields[i + 2];
    opening.nature.module_names.emplace_back(fields[i + 1], fields[i + 2]);
  }
  return opening;
}

/// Throws ObjectiveFailure unless the object was made from the content that enters the id.
void expect_same_content(const Script& script, const Opening& opening) {
  // The interpreter may have read them for an earlier object, so their present content is checked too.
  if (!opening.script_checksum.empty()) expect_checksum(script.path, opening.script_checksum);
  expect_unchanged(script.path);
  for (const auto& [path, checksum] : opening.nature.modules) {
    expect_checksum(path, checksum);
    expect_unchanged(path);
  }
  for (const std::string& file : script.files) expect_unchanged(file);
}

std::string opening_request(const Script& script, std::uint64_t seed) {
  Texts files;
  files.reserve(script.files.size());
  for (const std::string& file : script.files) files.push_back(quote_text(file));
  return fmt::format("[{}, [{}], {}, {}]", quote_text(script.path), join(files), seed, script.parameters);
}

class ScriptHost {
 public:
  static ScriptHost& only() {
    static ScriptHost host;
    return host;
  }

  /// Makes the object, unless the one in hand is that and nobody has called it. Throws SettingError.
  const Opening& open(const Script& script, std::uint64_t seed, int threads) {
    const std::string request = opening_request(script, seed);
    const bool fits = python_ && python_->is_alive() && python_->threads() == threads &&
                      script.path == path_ && script.files == files_;
    if (fits && request == request_ && user_ == 0) return opening_;
    request_.clear();
    user_ = 0;
    if (!fits || !python_->close_object()) {
      python_.reset();
      python_.emplace(threads);
      path_ = script.path;
      files_ = script.files;
    }
    try {
      opening_ = read_opening(python_->ask(Call::open, all_the_data, request));
    } catch (const ObjectiveFailure& crash) {
      opening_ = {.message = crash.what()};
    }
    if (opening_.status == Interpreter::Status::done) {
      python_->share(opening_.nature.dimension, opening_.segment);
      request_ = request;
    }
    return opening_;
  }

  /// Planning takes the interpreter as it is, so as not to start another.
  int threads() const { return python_ ? python_->threads() : 1; }
  /// Each user has a number above 0.
  std::uint64_t new_user() { return ++users_; }
  void give_to(std::uint64_t user) { user_ = user; }
  bool serves(std::uint64_t user) const { return user == user_ && python_ && python_->is_alive(); }
  Interpreter& python() {
    if (!python_) throw std::logic_error("no object is open");
    return *python_;
  }

 private:
  std::optional<Interpreter> python_;
  std::string path_;  // these two are those of the script that it serves
  Texts files_;
  std::string request_;  // of the object in hand
  Opening opening_;
  std::uint64_t user_ = 0;
  std::uint64_t users_ = 0;
};

class ScriptObject final : public External {
 public:
  ScriptObject(std::shared_ptr<const Script> script, const Context& context)
      : script_(std::move(script)), seed_(context.seed), threads_(context.threads) {
    dimension = script_->nature.dimension;
    minibatches = script_->nature.minibatches;
    has_hessian = script_->nature.has_hessian;
  }

  bool is_of(const Script& script, const Context& context) const {
    return &script == script_.get() && context.seed == seed_ && context.threads == threads_;
  }

  /// The interpreter leaves it in the result's place when it makes the object.
  Vector start() {
    if (!host_.serves(number_)) open();
    return start_;
  }

  double value(ConstView u, std::int64_t minibatch) override {
    if (!script_->nature.gives_both_only) return call(Call::value, u, minibatch).value;
    if (!is_kept(u, minibatch)) {
      kept_.point.clear();
      kept_.gradient.resize(dimension);
      kept_.value = call_for(kept_.gradient, Call::value_and_gradient, u, minibatch);
      kept_.point.assign(u.begin(), u.end());
      kept_.minibatch = minibatch;
    }
    return kept_.value;
  }
  void gradient(ConstView u, std::int64_t minibatch, View out) override {
    kept_or_call(out, Call::gradient, u, minibatch);
  }
  double value_and_gradient(ConstView u, std::int64_t minibatch, View out) override {
    return kept_or_call(out, Call::value_and_gradient, u, minibatch);
  }
  bool hessian_vector(ConstView u, ConstView w, std::int64_t minibatch, View out) override {
    std::ranges::copy(w, python().direction().begin());
    if (call(Call::hessian_vector, u, minibatch).status == Interpreter::Status::declined) return false;
    std::ranges::copy(host_.python().result(), out.begin());
    return true;
  }
  /// The answer's fields are a name and a number for each metric.
  Metrics metrics(ConstView u) override {
    if (!script_->nature.has_metrics) return {};
    const Texts fields = split(call(Call::metrics, u, all_the_data).text, '\0');
    Metrics found;
    for (std::size_t i = 0; i + 1 < fields.size(); i += 2)
      found[fields[i]] = std::strtod(fields[i + 1].c_str(), nullptr);
    return found;
  }

 private:
  void open() {
    if (!script_->failure.empty()) throw ObjectiveFailure(script_->failure);
    try {
      const Opening& opening = host_.open(*script_, seed_, threads_);
      expect_same_content(*script_, opening);
      if (opening.status != Interpreter::Status::done) throw ObjectiveFailure(opening.message);
      expect_same_nature(opening.nature);
    } catch (const InputError& error) {
      throw ObjectiveFailure(error.what());
    }
    const View made = host_.python().result();
    start_.assign(made.begin(), made.end());
  }

  void expect_same_nature(const Script::Nature& found) const {
    const Script::Nature& planned = script_->nature;
    if (found == planned) return;
    const auto text_of = [](const Script::Nature& nature) {
      Texts paths;
      paths.reserve(nature.modules.size());
      for (const auto& entry : nature.modules) paths.push_back(entry.first);
      return fmt::format("dimension {}, {} minibatches and the modules [{}]", nature.dimension,
                         nature.minibatches, join(paths));
    };
    throw ObjectiveFailure(
        fmt::format("the object for seed {} has {}, but the one that was planned has {}; these and its "
                    "methods may depend "
                    "on the parameters, but not on the seed or on chance",
                    seed_, text_of(found), text_of(planned)));
  }

  Interpreter& python() {
    if (!host_.serves(number_)) {
      open();
      host_.give_to(number_);
    }
    return host_.python();
  }

  Interpreter::Answer call(Call what, ConstView u, std::int64_t minibatch) {
    Interpreter& interpreter = python();
    std::ranges::copy(u, interpreter.point().begin());
    Interpreter::Answer answer = interpreter.ask(what, minibatch);
    if (answer.status == Interpreter::Status::failed) throw ObjectiveFailure(answer.text);
    return answer;
  }
  double call_for(View out, Call what, ConstView u, std::int64_t minibatch) {
    const double value = call(what, u, minibatch).value;
    std::ranges::copy(host_.python().result(), out.begin());
    return value;
  }

  bool is_kept(ConstView u, std::int64_t minibatch) const {
    return !kept_.point.empty() && kept_.minibatch == minibatch &&
           std::memcmp(u.data(), kept_.point.data(), u.size_bytes()) == 0;
  }
  double kept_or_call(View out, Call what, ConstView u, std::int64_t minibatch) {
    if (!is_kept(u, minibatch)) return call_for(out, what, u, minibatch);
    std::ranges::copy(kept_.gradient, out.begin());
    return kept_.value;
  }

  ScriptHost& host_ = ScriptHost::only();
  std::uint64_t number_ = host_.new_user();
  std::shared_ptr<const Script> script_;
  std::uint64_t seed_;
  int threads_;
  Vector start_;
  /// A gradient that came with a value. Without a look-ahead, the next step asks for just that.
  struct {
    Vector point;
    std::int64_t minibatch = 0;
    double value = 0;
    Vector gradient;
  } kept_;
};

/// A run shares its object with the methods that it is compared with.
std::shared_ptr<ScriptObject> shared_object(const std::shared_ptr<const Script>& script,
                                            const Context& context) {
  static std::weak_ptr<ScriptObject> latest;
  std::shared_ptr<ScriptObject> object = latest.lock();
  if (!object || !object->is_of(*script, context))
    latest = object = std::make_shared<ScriptObject>(script, context);
  return object;
}

}  // namespace

std::shared_ptr<const Script> examine_script(Script script, std::uint64_t seed) {
  static std::map<std::string, std::shared_ptr<const Script>> examined;
  std::shared_ptr<const Script>& known = examined[opening_request(script, seed)];
  if (known) return known;
  ScriptHost& host = ScriptHost::only();
  const Opening& opening = host.open(script, seed, host.threads());
  script.nature = opening.nature;
  script.memory = opening.memory;
  script.failure = opening.message;
  try {
    expect_same_content(script, opening);
    if (opening.status == Interpreter::Status::refused) throw SettingError("script", opening.message);
  } catch (const ObjectiveFailure& change) {
    script.failure = change.what();
  }
  return known = std::make_shared<const Script>(std::move(script));
}

std::shared_ptr<External> script_object(const std::shared_ptr<const Script>& script, const Context& context) {
  return shared_object(script, context);
}

Vector script_start(const std::shared_ptr<const Script>& script, const Context& context) {
  return shared_object(script, context)->start();
}

}  // namespace momenta::problems

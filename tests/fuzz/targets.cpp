#include "fuzz/targets.hpp"

#include <cmath>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "core/encoding.hpp"
#include "core/text.hpp"
#include "data/forms/limits.hpp"
#include "data/read.hpp"
#include "fuzz/formula.hpp"
#include "study/file/numbers.hpp"
#include "study/file/study.hpp"
#include "study/plan/grid.hpp"
#include "study/plan/run_list.hpp"
#include "submit/quoting.hpp"
#include "submit/request.hpp"
#include "submit/site.hpp"

namespace momenta::test {
namespace {

void insist(bool holds, const std::string& property) {
  if (!holds) throw std::logic_error("this does not hold: " + property);
}

void check_labels(const data::Dataset& set) {
  const data::Labels& labels = *set.labels;
  insist(labels.of_rows.size() == set.description.images, "a label for each row");
  insist(std::ranges::max(labels.of_rows) < labels.classes.size(), "known classes");
}

/// The columns rise within the width, and the rows read back the same, also as their own test file.
void check_sparse(const data::Dataset& set) {
  check_labels(set);
  const data::SparseRows rows = set.sparse_rows();
  const std::size_t width = set.description.features();
  std::string text;
  for (std::size_t row = 0; row < set.description.images; ++row) {
    text += set.labels->classes[set.labels->of_rows[row]];
    for (std::size_t k = rows.starts[row]; k < rows.starts[row + 1]; ++k) {
      insist(rows.columns[k] < width && (k == rows.starts[row] || rows.columns[k - 1] < rows.columns[k]),
             "rising columns");
      insist(std::isfinite(rows.value(k)) && rows.value(k) != 0, "finite non-zeros");
      text += ' ' + std::to_string(rows.columns[k]);
      text += ':' + exact_text(rows.value(k));
    }
    text += '\n';
  }
  std::istringstream file(text);
  const data::Dataset again =
      data::read_content(file, text.size(), "from-0",
                         {.piece = data::Piece::test, .scaling = data::Scaling::none, .training = &set});
  insist(std::ranges::equal(again.bytes, set.bytes) && again.labels->checksum == set.labels->checksum,
         "round trip");
}

/// The values are finite and fill the shape, and a table of them reads back the same.
void check_dataset(const data::Dataset& set) {
  if (set.description.storage == data::Storage::sparse) return check_sparse(set);
  const std::size_t features = set.description.features();
  const std::size_t count = set.description.images * features;
  constexpr std::size_t sizes[] = {1, 4, 8};
  insist(count > 0 && set.bytes.size() == count * sizes[static_cast<int>(set.description.storage)], "shape");
  if (count > 2000) return;
  std::string table;
  for (std::size_t j = 0; j < features; ++j) table += j + 1 < features ? "x," : "x\n";
  for (std::size_t place = 0; place < count; ++place) {
    insist(std::isfinite(set.stored_value(place)), "finite values");
    table += exact_text(set.stored_value(place)) + ((place + 1) % features == 0 ? '\n' : ',');
  }
  std::istringstream file(table);
  const data::Dataset again = data::read_content(file, table.size(), "1-");
  insist(again.description.features() == features && std::ranges::equal(again.bytes, set.bytes),
         "round trip");
}

data::Dataset read_data(std::string_view input, const std::string& part) {
  std::istringstream file{std::string(input)};
  return data::read_content(file, input.size(), part);
}

/// Each reading that `message` offers gives the rows that it promises.
void follow_advice(std::string_view input, const std::string& message) {
  const std::size_t advice = message.find("end its path with ");
  if (advice == std::string::npos) return;
  const std::vector<std::string> words = split(message.substr(advice), ' ');
  for (std::size_t i = 0; i + 2 < words.size(); ++i) {
    if (!words[i].starts_with('#') || words[i + 1] != "for") continue;
    insist(std::to_string(read_data(input, words[i].substr(1)).description.images) == words[i + 2], message);
  }
}

bool try_data(std::string_view input, const std::string& part) {
  data::Dataset set;
  try {
    set = read_data(input, part);
  } catch (const data::Flaw& flaw) {
    follow_advice(input, flaw.what());
    return false;
  }
  check_dataset(set);
  return true;
}

bool try_data_file(std::string_view input) { return try_data(input, ""); }

/// What follows the last "#" is also tried as a list of columns.
bool try_table(std::string_view input) {
  if (const std::size_t mark = input.rfind('#'); mark != std::string_view::npos)
    try_data(input.substr(0, mark), std::string(input.substr(mark + 1)));
  return try_data_file(input);
}

/// As a file of labels, and as a table that has them in its second column or states them.
bool try_labels(std::string_view input) {
  using Labelling = data::Wanted::Labelling;
  bool is_accepted = false;
  for (const data::Wanted& wanted : {data::Wanted{.piece = data::Piece::labels},
                                     {.labelling = Labelling::inside},
                                     {.labelling = Labelling::inside, .label_column = std::size_t{2}}}) {
    data::Dataset set;
    try {
      std::istringstream file{std::string(input)};
      set = data::read_content(file, input.size(), "", wanted);
    } catch (const data::Flaw&) {
      continue;
    }
    if (set.labels) check_labels(set);
    is_accepted = true;
  }
  return is_accepted;
}

/// A study that is accepted is written out as a text that gives the same study.
bool try_study(std::string_view input) {
  std::string text;
  try {
    const std::size_t flag = std::min(input.rfind("#--set "), input.size());
    const study::Study parsed = study::parse_study(
        decode_text(input.substr(0, flag), "s.toml"), "s.toml",
        flag < input.size() ? split(input.substr(flag + 7), '\n') : std::vector<std::string>{});
    std::size_t values = 0;
    for (const study::Axis& axis : parsed.axes) values += axis.rows.size();
    if (values > 2000) return true;
    const study::Grid grid(parsed);
    grid.at(grid.size() - 1);
    text = study::resolved_text(parsed);
  } catch (const InputError&) {
    return false;
  }
  insist(study::resolved_text(study::parse_study(text, "s.toml")) == text, "round trip of " + text);
  return true;
}

/// A site profile, and in its last line the texts of --time, --array and --shard.
bool try_site(std::string_view input) {
  try {
    const std::size_t last = input.rfind('\n') + 1;
    std::vector<std::string> flags = split(input.substr(last), ' ');
    flags.resize(3);
    const submit::Site site = submit::parse_site(std::string(input.substr(0, last)), "site.sh");
    const submit::Request request =
        submit::make_request({.time = flags[0], .array = flags[1]}, site.directives);
    for (const submit::Directive& directive : request.directives) {
      if (directive.value.empty()) continue;
      const submit::Site again =
          submit::parse_site("#SBATCH --comment=" + submit::directive_word(directive.value), "script");
      insist(again.directives.at(0).value == directive.value, "round trip of " + directive.value);
    }
    const study::Shard shard = study::parse_shard(flags[2]);
    insist(shard.index >= 0 && shard.index < shard.count && study::parse_duration(flags[0]) > 0, "ranges");
    return true;
  } catch (const InputError&) {
    return false;
  }
}

std::vector<std::string> seeds_of(const std::string& target) {
  std::vector<std::filesystem::path> files(
      std::filesystem::directory_iterator(std::string(MOMENTA_TEST_FIXTURES) + "/fuzz/" + target), {});
  std::sort(files.begin(), files.end());
  std::vector<std::string> seeds;
  for (const std::filesystem::path& file : files) {
    std::ifstream stream(file, std::ios::binary);
    seeds.emplace_back(std::istreambuf_iterator<char>(stream), std::istreambuf_iterator<char>());
  }
  return seeds;
}

}  // namespace

const std::map<std::string, FuzzTarget>& fuzz_targets() {
  // The first four differ in their seeds: each file's own first bytes choose its reader.
  static const std::map<std::string, FuzzTarget> targets = {
      {"idx", {try_data_file, seeds_of("idx")}},       {"npy", {try_data_file, seeds_of("npy")}},
      {"zip", {try_data_file, seeds_of("zip")}},       {"libsvm", {try_data_file, seeds_of("libsvm")}},
      {"csv", {try_table, seeds_of("csv")}},           {"labels", {try_labels, seeds_of("labels")}},
      {"study", {try_study, seeds_of("study")}},       {"site", {try_site, seeds_of("site")}},
      {"formula", {fuzz_formula, seeds_of("formula")}}};
  return targets;
}

}  // namespace momenta::test

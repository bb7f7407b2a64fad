#include "submit/site.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/error.hpp"
#include "core/process.hpp"
#include "core/text.hpp"
#include "results/folder.hpp"
#include "store/reading.hpp"
#include "study/file/study.hpp"

namespace momenta::submit {
namespace {

/// What follows "#SBATCH", without the quotes and the comment that sbatch would drop.
Directive read_site_directive(std::string_view line) {
  std::string word;
  char quote = 0;
  std::size_t at = 0;
  for (; at < line.size() && (quote != 0 || (line[at] != ' ' && line[at] != '\t' && line[at] != '#')); ++at) {
    if (line[at] == '\\' && at + 1 < line.size()) {
      word += line[++at];
    } else if (quote == 0 ? line[at] == '"' || line[at] == '\'' : line[at] == quote) {
      quote = quote == 0 ? line[at] : '\0';
    } else {
      word += line[at];
    }
  }
  if (const std::string_view rest = trim(line.substr(at));
      quote != 0 || !(rest.empty() || rest.front() == '#'))
    throw InputError("write one long option to a line, such as #SBATCH --partition=short");
  return parse_directive(word);
}

}  // namespace

Site parse_site(const std::string& text, const std::string& file) {
  constexpr std::string_view mark = "#SBATCH";
  Site site;
  int number = 0;
  for (std::string line : split(text, '\n')) {
    ++number;
    if (line.ends_with('\r')) line.pop_back();
    if (!line.starts_with(mark)) {
      site.commands += line + '\n';
      continue;
    }
    try {
      site.directives.push_back(read_site_directive(trim(std::string_view(line).substr(mark.size()))));
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}:{}: {}", file, number, error.what()));
    }
  }
  site.commands = std::string(trim(site.commands));
  return site;
}

Site load_site(const std::string& name, const std::filesystem::path& bundled) {
  namespace fs = std::filesystem;
  const std::string config = environment("XDG_CONFIG_HOME");
  const fs::path own = fs::path(config.empty() ? environment("HOME") + "/.config" : config) / "momenta/sites";
  for (const fs::path& file : {fs::path(name), own / (name + ".sh"), bundled / (name + ".sh")}) {
    if (store::type_of(file) == fs::file_type::regular)
      return parse_site(study::read_study_text(file), file.string());
  }
  std::vector<std::string> names;
  for (const fs::path& folder : {own, bundled}) {
    for (const fs::path& file : results::files_in(folder, ".sh")) names.push_back(file.stem().string());
  }
  throw InputError(fmt::format("the site profile {} is neither a file nor in {}{}", quote_text(name),
                               own.string(), names.empty() ? "" : "; " + suggest(name, names)));
}

}  // namespace momenta::submit

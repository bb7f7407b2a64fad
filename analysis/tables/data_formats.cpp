// The formats that programs read.
#include <cmath>
#include <nlohmann/json.hpp>
#include <set>

#include "analysis/tables/escape.hpp"
#include "analysis/tables/formats.hpp"
#include "core/text.hpp"

namespace momenta::analysis {
namespace {

using Json = nlohmann::ordered_json;

Record origin_record(const Sheet& sheet) {
  Record origin = {{"study", sheet.study}, {"study_status", sheet.finished ? "finished" : "unfinished"}};
  add_settings(origin, sheet.settings);
  return origin;
}

/// Gives the fields of all the sheets' records their final names.
class FieldNames {
 public:
  explicit FieldNames(const std::vector<Sheet>& sheets) {
    for (const Sheet& sheet : sheets) {
      take(origin_record(sheet));
      for (const Record& record : sheet.records) take(record);
      for (const Record& record : sheet.spreadsheet) take(record);
    }
  }

  /// The fields that have a value.
  Record of(Record record) const {
    std::erase_if(record, [](const auto& field) {
      return std::holds_alternative<double>(field.second) && std::isnan(cell_number(field.second));
    });
    for (auto& field : record) {
      std::string& name = field.first;
      if (name.starts_with(key_prefix) && !taken_.contains(name.substr(key_prefix.size())))
        name.erase(0, key_prefix.size());
    }
    return record;
  }

 private:
  void take(const Record& record) {
    for (const auto& field : record) taken_.insert(field.first);
  }

  std::set<std::string> taken_;
};

Json json_object(const Record& record) {
  Json object = Json::object();
  for (const auto& [name, cell] : record) {
    const bool is_flag =
        std::holds_alternative<std::int64_t>(cell) && (name == "best" || name.ends_with("_at_rounding"));
    object[name] = is_flag ? Json(cell_number(cell) != 0)
                           : std::visit([](const auto& held) { return Json(held); }, cell);
  }
  return object;
}

const std::vector<Record>& csv_records(const Sheet& sheet) {
  return sheet.spreadsheet.empty() ? sheet.records : sheet.spreadsheet;
}

/// Every name once: those of the values in their first order, then those of the origins.
std::vector<std::string> csv_header(const std::vector<Sheet>& sheets, const FieldNames& final_names) {
  std::vector<std::string> names;
  std::set<std::string> seen;
  const auto add = [&](const Record& record) {
    for (const auto& field : final_names.of(record)) {
      if (seen.insert(field.first).second) names.push_back(field.first);
    }
  };
  for (const Sheet& sheet : sheets) {
    for (const Record& record : csv_records(sheet)) add(record);
  }
  for (const Sheet& sheet : sheets) add(origin_record(sheet));
  return names;
}

}  // namespace

std::string as_csv(const std::vector<Sheet>& sheets) {
  const FieldNames final_names(sheets);
  const std::vector<std::string> names = csv_header(sheets, final_names);
  std::map<std::string, std::size_t> place;
  std::vector<std::string> fields;
  for (const std::string& name : names) {
    place[name] = fields.size();
    fields.push_back(csv_field(name));
  }
  const auto fill = [&](std::vector<std::string>& line, const Record& record) {
    for (const auto& [name, cell] : final_names.of(record)) {
      line[place[name]] = csv_cell(cell);
    }
  };
  std::string out = join(fields, ",") + '\n';
  for (const Sheet& sheet : sheets) {
    std::vector<std::string> origin(names.size());
    fill(origin, origin_record(sheet));
    for (const Record& record : csv_records(sheet)) {
      fields = origin;
      fill(fields, record);
      out += join(fields, ",") + '\n';
    }
  }
  return out;
}

std::string as_json(const std::vector<Sheet>& sheets) {
  const auto dump = [](const Json& json) {
    return json.dump(-1, ' ', false, Json::error_handler_t::replace);
  };
  const FieldNames final_names(sheets);
  // Written piece by piece, a record a line, so that a large table is never held as a tree.
  std::string out = "{\"tables\": [";
  for (const Sheet& sheet : sheets) {
    const Json head = {{"title", spelled_out(sheet.title)},
                       {"study", sheet.study},
                       {"finished", sheet.finished},
                       {"settings", json_object(sheet.settings)},
                       {"notes", sheet.notes}};
    out += &sheet == sheets.data() ? "\n  {" : ",\n  {";
    for (const auto& item : head.items())
      out += "\n    " + dump(item.key()) + ": " + dump(item.value()) + ",";
    out += "\n    \"records\": [";
    for (const Record& record : sheet.records) {
      out += (&record == sheet.records.data() ? "\n      " : ",\n      ") +
             dump(json_object(final_names.of(record)));
    }
    out += "\n    ]\n  }";
  }
  return out + "\n]}\n";
}

}  // namespace momenta::analysis

#include "data/message.hpp"

#include <type_traits>

namespace momenta::data {
namespace {

struct MessageWriter {
  std::string text;

  template <class Field>
  void operator()(const Field& field) {
    if constexpr (std::is_trivially_copyable_v<Field>) {
      text.append(reinterpret_cast<const char*>(&field), sizeof field);
    } else {
      (*this)(field.size());
      for (const auto& item : field) (*this)(item);
    }
  }
};

struct MessageReader {
  std::string_view rest;

  template <class Field>
  void operator()(Field& field) {
    if constexpr (std::is_trivially_copyable_v<Field>) {
      rest.remove_prefix(rest.copy(reinterpret_cast<char*>(&field), sizeof field));
    } else {
      std::size_t size = 0;
      (*this)(size);
      field.resize(size);
      for (auto& item : field) (*this)(item);
    }
  }
};

/// The fields of a message. Labels without classes stand for none.
struct Told {
  std::string file;
  Description description;
  Labels labels;

  template <class Visit>
  void visit(Visit& each) {
    Description& d = description;
    const auto all = [&](auto&... fields) { (each(fields), ...); };
    all(file, d.name, d.checksum, d.images, d.height, d.width, d.storage, d.form, d.warning,
        d.conventions.label_column, labels.classes, labels.of_rows, labels.checksum, labels.file);
  }
};

}  // namespace

std::string to_message(const Located& set) {
  MessageWriter writer;
  Told{set.file, set.dataset.description, set.dataset.labels ? *set.dataset.labels : Labels{}}.visit(writer);
  return std::move(writer.text);
}

Located from_message(std::string_view message) {
  MessageReader reader{message};
  Told told;
  told.visit(reader);
  Located set{told.file, {std::move(told.description)}};
  if (!told.labels.classes.empty())
    set.dataset.labels = std::make_shared<const Labels>(std::move(told.labels));
  return set;
}

}  // namespace momenta::data

// Groups, datasets and attributes.
#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <type_traits>

#include "core/error.hpp"
#include "core/interruption.hpp"
#include "store/hdf5.hpp"
#include "store/hdf5_handle.hpp"
#include "store/reading.hpp"

namespace momenta::store::hdf5 {
namespace {

static_assert(std::is_same_v<hid_t, std::int64_t>);

/// A header may claim any size; nothing of ours comes near this many values in one dataset.
constexpr double most_values = 8e9;
constexpr std::size_t chunk_values = 1 << 17;

template <class T>
hid_t native_type() {
  if constexpr (std::is_same_v<T, double>) return H5T_NATIVE_DOUBLE;
  if constexpr (std::is_same_v<T, float>) return H5T_NATIVE_FLOAT;
  if constexpr (std::is_same_v<T, std::int64_t>) return H5T_NATIVE_INT64;
  if constexpr (std::is_same_v<T, std::uint8_t>) return H5T_NATIVE_UINT8;
  return defaults().text_type;
}

Element element_of(hid_t type) {
  switch (H5Tget_class(type)) {
    case H5T_INTEGER:
    case H5T_ENUM:  // as h5py stores booleans
      return Element::integer;
    case H5T_FLOAT:
      return H5Tget_size(type) == 4 ? Element::float32 : Element::float64;
    case H5T_STRING:
      return H5Tis_variable_str(type) > 0 ? Element::text : Element::other;
    default:
      return Element::other;
  }
}

std::string take_text(char* text) {
  std::string copy = text == nullptr ? "" : text;
  H5free_memory(text);
  return copy;
}

/// The callback by which HDF5 lists links or attributes.
constexpr auto collect_name = [](hid_t, const char* name, const auto*, void* into) -> herr_t {
  static_cast<std::vector<std::string>*>(into)->emplace_back(name);
  return 0;
};

}  // namespace

Node::Node(std::shared_ptr<OpenFile> file, std::int64_t id, std::string path)
    : file_(std::move(file)), id_(id), path_(std::move(path)) {}

Node::Node(Node&& other) noexcept
    : file_(std::move(other.file_)), id_(std::exchange(other.id_, -1)), path_(std::move(other.path_)) {}

Node::~Node() {
  if (id_ >= 0 && H5Oclose(id_) < 0) file_->close_failure = last_errno(EIO);
}

void Node::fail(const std::string& what) const {
  const std::string message =
      fmt::format("{}: {} {}", file_->name.string(), path_.empty() ? "/" : path_, what);
  if (file_->writing) throw StorageError(message);
  throw UnusableFile(file_->name, message);
}

bool Node::has(const std::string& path) const {
  for (std::size_t end = path.find('/');; end = path.find('/', end + 1)) {
    if (check(H5Lexists(id_, path.substr(0, end).c_str(), H5P_DEFAULT), path) == 0) return false;
    if (end == std::string::npos) return true;
  }
}

Node Node::open(const std::string& path) const {
  if (!has(path)) fail(fmt::format("has no \"{}\"", path));
  return {file_, check(H5Oopen(id_, path.c_str(), H5P_DEFAULT), path), path_ + '/' + path};
}

bool Node::is_group() const { return H5Iget_type(id_) == H5I_GROUP; }

std::vector<std::string> Node::children() const {
  std::vector<std::string> names;
  // Asked for a sorted list, HDF5 1.10 crashes if a read fails on the way.
  check(H5Literate(id_, H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, collect_name, &names));
  std::sort(names.begin(), names.end());
  return names;
}

std::vector<std::string> Node::datasets() const {
  std::vector<std::string> paths;
  // Soft and external links may lead nowhere.
  constexpr auto collect_hard_link = [](hid_t group, const char* name, const auto* link,
                                        void* into) -> herr_t {
    return link->type == H5L_TYPE_HARD ? collect_name(group, name, link, into) : 0;
  };
  check(H5Lvisit(id_, H5_INDEX_NAME, H5_ITER_NATIVE, collect_hard_link, &paths));
  std::sort(paths.begin(), paths.end(), [](const std::string& a, const std::string& b) {
    const auto groups_first = [](unsigned char letter) { return letter == '/' ? 0 : letter; };
    return std::ranges::lexicographical_compare(a, b, {}, groups_first, groups_first);
  });
  std::erase_if(paths, [&](const std::string& path) { return H5Iget_type(open(path).id_) != H5I_DATASET; });
  return paths;
}

Fields Node::attributes() const {
  std::vector<std::string> names;
  check(H5Aiterate2(id_, H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, collect_name, &names));
  Fields fields;
  for (const std::string& name : names) {
    const Handle attribute(check(H5Aopen(id_, name.c_str(), H5P_DEFAULT)));
    const Handle type(check(H5Aget_type(attribute)));
    const Handle space(check(H5Aget_space(attribute)));
    const Element element = element_of(type);
    if (element == Element::other || H5Sget_simple_extent_npoints(space) != 1) continue;
    const auto read_as = [&]<class T>(T value, hid_t memory_type) {
      check(H5Aread(attribute, memory_type, &value));
      return value;
    };
    if (element == Element::text) {
      fields[name] = take_text(read_as(static_cast<char*>(nullptr), type));
    } else if (element == Element::integer) {
      fields[name] = read_as(std::int64_t{}, H5T_NATIVE_INT64);
    } else {
      fields[name] = read_as(double{}, H5T_NATIVE_DOUBLE);
    }
  }
  return fields;
}

bool Node::has_attribute(const std::string& name) const { return check(H5Aexists(id_, name.c_str())) > 0; }

void Node::set_attributes(const Fields& fields) const {
  const Handle scalar(check(H5Screate(H5S_SCALAR)));
  for (const auto& field : fields) {
    const auto write_one = [&]<class T>(const T& value) {
      const hid_t type = native_type<T>();
      const Handle attribute(
          check(H5Acreate2(id_, field.first.c_str(), type, scalar, H5P_DEFAULT, H5P_DEFAULT)));
      if constexpr (std::is_same_v<T, std::string>) {
        const char* text = value.c_str();
        check(H5Awrite(attribute, type, &text));
      } else {
        check(H5Awrite(attribute, type, &value));
      }
    };
    std::visit(write_one, field.second);
  }
}

Shape Node::shape() const {
  if (is_group()) fail("is a group, where a dataset was expected");
  const Handle space(check(H5Dget_space(id_)));
  std::vector<hsize_t> extents(check(H5Sget_simple_extent_ndims(space)));
  check(H5Sget_simple_extent_dims(space, extents.data(), nullptr));
  return {extents.begin(), extents.end()};
}

Element Node::element() const {
  return is_group() ? Element::other : element_of(Handle(check(H5Dget_type(id_))));
}

template <class T>
std::vector<T> Node::read() const {
  heed_stop();
  constexpr bool wants_text = std::is_same_v<T, std::string>;
  double count = 1;
  for (const std::size_t extent : shape()) count *= static_cast<double>(extent);
  if (count > most_values) fail(fmt::format("claims {} values, which is too many", count));
  const Element held = element();
  if (held == Element::other || (held == Element::text) != wants_text) {
    fail(wants_text ? "does not hold text" : "does not hold numbers");
  }
  std::vector<std::conditional_t<wants_text, char*, T>> values(static_cast<std::size_t>(count));
  if (values.empty()) return {};
  if constexpr (wants_text) {
    const Handle type(check(H5Dget_type(id_)));
    check(H5Dread(id_, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()));
    std::vector<std::string> texts(values.size());
    std::transform(values.begin(), values.end(), texts.begin(), take_text);
    return texts;
  } else {
    check(H5Dread(id_, native_type<T>(), H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()));
    return values;
  }
}

std::vector<std::string> Node::fixed_texts() const {
  const Shape extents = shape();
  const Handle type(check(H5Dget_type(id_)));
  if (extents.size() != 1 || H5Tget_class(type) != H5T_STRING || element() == Element::text) return {};
  const std::size_t length = H5Tget_size(type);
  if (static_cast<double>(extents[0]) * static_cast<double>(length) > most_values)
    fail("claims too much text");
  std::string all(extents[0] * length, '\0');
  check(H5Dread(id_, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, all.data()));
  std::vector<std::string> texts(extents[0]);
  for (std::size_t i = 0; i < texts.size(); ++i) {
    texts[i] = all.substr(i * length, length);
    texts[i].resize(std::min(texts[i].find('\0'), length));
  }
  return texts;
}

Node Node::make_group(const std::string& path) const {
  if (has(path)) return open(path);
  const hid_t group =
      H5Gcreate2(id_, path.c_str(), defaults().link_creation, defaults().group_creation, H5P_DEFAULT);
  return {file_, check(group, path), path_ + '/' + path};
}

Node Node::write_raw(const std::string& path, std::int64_t file_type, std::int64_t memory_type,
                     const Shape& shape, const void* data, bool checksum) const {
  heed_stop();
  const std::vector<hsize_t> extents(shape.begin(), shape.end());
  const int rank = static_cast<int>(extents.size());
  const Handle space(
      check(rank == 0 ? H5Screate(H5S_SCALAR) : H5Screate_simple(rank, extents.data(), nullptr)));
  const auto count = static_cast<std::size_t>(H5Sget_simple_extent_npoints(space));
  const Handle creation(check(H5Pcreate(H5P_DATASET_CREATE)));
  if (checksum && count > 0) {
    // Chunks of about chunk_values that divide the rows evenly, since the last one is stored whole.
    std::vector<hsize_t> chunk = extents;
    const std::size_t chunks = (count + chunk_values - 1) / chunk_values;
    chunk[0] = (extents[0] + chunks - 1) / chunks;
    check(H5Pset_chunk(creation, rank, chunk.data()));
    check(H5Pset_fletcher32(creation));
  }
  const hid_t id =
      H5Dcreate2(id_, path.c_str(), file_type, space, defaults().link_creation, creation, H5P_DEFAULT);
  Node dataset(file_, check(id, path), path_ + '/' + path);
  if (count > 0) check(H5Dwrite(id, memory_type, H5S_ALL, H5S_ALL, H5P_DEFAULT, data), path);
  // Buffered values are written now, while a full disk can still be reported without harm to the library.
  if (checksum) check(H5Dflush(id), path);
  return dataset;
}

template <class T>
Node Node::write(const std::string& path, const std::vector<T>& values, const WriteOptions& options) const {
  const Shape shape = options.shape.empty() ? Shape{values.size()} : options.shape;
  std::size_t count = 1;
  for (const std::size_t extent : shape) count *= extent;
  if (count != values.size())
    fail(fmt::format("was given {} values for the {} of \"{}\"", values.size(), count, path));
  const hid_t type = native_type<T>();
  if constexpr (std::is_same_v<T, std::string>) {
    std::vector<const char*> texts(values.size());
    std::transform(values.begin(), values.end(), texts.begin(), [](const T& text) { return text.c_str(); });
    return write_raw(path, type, type, shape, texts.data(), false);
  } else {
    return write_raw(path, options.as_float ? H5T_NATIVE_FLOAT : type, type, shape, values.data(),
                     options.checksum);
  }
}

Node Node::write_text(const std::string& path, const std::string& text) const {
  const char* characters = text.c_str();
  return write_raw(path, defaults().text_type, defaults().text_type, {}, &characters, false);
}

template std::vector<std::uint8_t> Node::read() const;
template std::vector<std::int64_t> Node::read() const;
template std::vector<float> Node::read() const;
template std::vector<double> Node::read() const;
template std::vector<std::string> Node::read() const;
template Node Node::write(const std::string&, const std::vector<std::int64_t>&, const WriteOptions&) const;
template Node Node::write(const std::string&, const std::vector<float>&, const WriteOptions&) const;
template Node Node::write(const std::string&, const std::vector<double>&, const WriteOptions&) const;
template Node Node::write(const std::string&, const std::vector<std::string>&, const WriteOptions&) const;

}  // namespace momenta::store::hdf5

#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "core/fields.hpp"

/// The only code that calls HDF5. Every call is checked; a failure names the file and the object, and is a
/// StorageError in a file being written. In one being read it is a ReadError if the system failed, a
/// NewerFormatError if the file needs a newer HDF5 or a filter, and else an UnusableFile.
namespace momenta::store::hdf5 {

using Shape = std::vector<std::size_t>;

enum class Element { integer, float32, float64, text, other };

struct WriteOptions {
  Shape shape;            ///< empty for a plain list
  bool checksum = false;  ///< reading then detects damaged values
  bool as_float = false;  ///< store doubles as float32
};

struct OpenFile;

/// A group or a dataset. It keeps its file open.
class Node {
 public:
  Node(std::shared_ptr<OpenFile> file, std::int64_t id, std::string path);
  Node(Node&& other) noexcept;
  Node& operator=(Node&&) = delete;
  ~Node();

  /// `path` may run through several groups.
  bool has(const std::string& path) const;
  Node open(const std::string& path) const;
  bool is_group() const;
  /// The names in this group, sorted.
  std::vector<std::string> children() const;
  /// The paths of the datasets below this group, at any depth.
  std::vector<std::string> datasets() const;

  /// The scalar attributes.
  Fields attributes() const;
  bool has_attribute(const std::string& name) const;
  void set_attributes(const Fields& fields) const;

  Shape shape() const;
  Element element() const;
  /// All of this dataset, converted to T: uint8_t, int64_t, float, double or string.
  template <class T>
  std::vector<T> read() const;
  /// A list of texts of a fixed length, as NumPy stores them. Empty if this dataset is anything else.
  std::vector<std::string> fixed_texts() const;
  /// The size of the files that hold this dataset. Fails if it is virtual and a source cannot be opened,
  /// which HDF5 would read as zeros.
  std::uintmax_t source_bytes() const;
  /// So many entries along the first axis of a dataset of numbers.
  std::vector<double> read_rows(std::size_t first, std::size_t count) const;

  /// Opens the group, making it and those above it as needed.
  Node make_group(const std::string& path) const;
  template <class T>
  Node write(const std::string& path, const std::vector<T>& values, const WriteOptions& options = {}) const;
  Node write_text(const std::string& path, const std::string& text) const;

  /// Throws the error that suits the file, saying that this object `what`.
  [[noreturn]] void fail(const std::string& what) const;

 private:
  template <class Status>
  Status check(Status status, const std::string& child = "") const;
  Node write_raw(const std::string& path, std::int64_t file_type, std::int64_t memory_type,
                 const Shape& shape, const void* data, bool checksum) const;

  std::shared_ptr<OpenFile> file_;
  std::int64_t id_;
  std::string path_;
};

/// The root of an existing file.
Node open_file(const std::filesystem::path& file);
/// Has `fill` write a new file, checks that it closes, and publishes it atomically.
void publish_file(const std::filesystem::path& file, const std::function<void(const Node& root)>& fill);

}  // namespace momenta::store::hdf5

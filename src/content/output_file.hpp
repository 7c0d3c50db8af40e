#pragma once

#include <cstdint>
#include <filesystem>
#include <fstream>
#include <functional>
#include <string>

#include <texstream/result.hpp>

#include "image/bytes.hpp"

namespace texstream::content {

/// Writes beside its target and takes its place in one step, so that a kill or a full disk leaves the old file whole.
/// If the target is a link, the link is replaced.
class OutputFile {
 public:
  enum class Durability : std::uint8_t { cached, on_disk };

  /// Faults show at the first write.
  explicit OutputFile(std::filesystem::path target);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  /// Removes what was written, unless it was committed.
  ~OutputFile();

  /// Removes what killed runs left beside `target`.
  static void remove_leftovers(const std::filesystem::path& target);

  [[nodiscard]] std::uint64_t size() const { return size_; }
  Result<void> append(image::Bytes bytes);
  Result<void> overwrite_start(image::Bytes bytes);
  Result<void> commit(Durability durability);

 private:
  Result<void> check();

  std::filesystem::path target_;
  std::filesystem::path partial_;
  std::ofstream stream_;
  std::uint64_t size_ = 0;
};

/// A folder that takes one KTX2 file for each name, and lets no name or link lead outside it.
class Ktx2Folder {
 public:
  explicit Ktx2Folder(std::filesystem::path root) : root_(std::move(root)) {}

  /// The name of the file for a texture, when `is_taken` says which names other textures have.
  [[nodiscard]] static std::string file_name(std::string name, const std::function<bool(const std::string&)>& is_taken);

  Result<void> create() const;

  Result<void> write(const std::string& name, image::Bytes bytes) const;

 private:
  /// Makes the folders on the way.
  Result<std::filesystem::path> prepare(const std::string& name) const;

  std::filesystem::path root_;
};

}  // namespace texstream::content

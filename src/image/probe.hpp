#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include <texstream/image.hpp>

#include "core/error.hpp"
#include "image/bytes.hpp"

namespace texstream::image {

/// The error for a file that starts with `head`, if it is empty or only stands in for its content.
[[nodiscard]] std::optional<Error> why_no_content(Bytes head);

/// A file whose header is being parsed. It keeps the bytes last read, so that no header byte is fetched twice.
class Probe {
 public:
  explicit Probe(std::unique_ptr<File> file) : file_(std::move(file)) {}

  /// Valid until the next call. If it must read, it takes up to `ahead` more bytes for later calls.
  Result<Bytes> at(std::uint64_t offset, std::uint64_t count, std::uint64_t ahead = 0);

  [[nodiscard]] File& file() const { return *file_; }
  /// Ends the probing.
  [[nodiscard]] std::unique_ptr<File> take_file() { return std::move(file_); }

 private:
  std::unique_ptr<File> file_;
  std::uint64_t start_ = 0;
  std::vector<std::byte> window_;
};

}  // namespace texstream::image

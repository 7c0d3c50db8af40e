// Reading levels that lie uncompressed in a file, whatever padding and order their container gives them.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "image/reader.hpp"

namespace texstream::image {

/// Turns one stored row into one row of the reader's format.
using RowDecoder = std::function<void(Bytes stored, MutableBytes texels)>;

/// What a container's format code stands for.
struct StoredFormat {
  /// What the reader delivers. Undefined if the code is not supported; `name` then says what it is.
  Format format = Format::undefined;
  Swizzle swizzle = {};
  /// Empty for the name of `format`.
  std::string name = {};
  /// Set if the file's rows are not in `format`. They then hold `group_bytes` for every `group_texels`.
  RowDecoder decode = {};
  std::uint32_t group_bytes = 0;
  std::uint32_t group_texels = 1;
};

/// Fills in the format, swizzle and stored_format of `info`.
void describe_format(ImageInfo& info, const StoredFormat& stored);

/// Why texels of this format cannot be delivered, if they cannot.
[[nodiscard]] std::optional<std::string> why_refused(const StoredFormat& stored);

/// Where one level lies: `images` runs of `rows` rows of blocks each.
struct LevelLayout {
  std::uint64_t offset = 0;
  std::uint64_t row_bytes = 0;
  std::uint64_t row_pitch = 0;
  std::uint64_t rows = 0;
  std::uint64_t image_pitch = 0;
  std::uint64_t images = 0;

  /// From `offset` to the end of the last row.
  [[nodiscard]] std::uint64_t span_bytes() const {
    return (images - 1) * image_pitch + (rows - 1) * row_pitch + row_bytes;
  }
  [[nodiscard]] std::uint64_t unpadded_bytes() const { return images * rows * row_bytes; }
};

/// A level at offset 0 whose images (layers and faces) follow each other. Only `stored.decode`'s sizes are used.
[[nodiscard]] LevelLayout level_layout(const TextureDesc& desc, std::uint32_t level, std::uint64_t row_alignment = 1,
                                       const StoredFormat& stored = {});

/// Applies `decode` to each of the unpadded rows in `stored`.
void decode_rows(const RowDecoder& decode, const LevelLayout& layout, Bytes stored, MutableBytes texels);

/// Checks that the file holds `levels`, and sets the unit, scratch size and revision of `info`.
Opened layout_reader(std::unique_ptr<File> file, ImageInfo info, std::vector<LevelLayout> levels,
                     RowDecoder decode = {});

}  // namespace texstream::image

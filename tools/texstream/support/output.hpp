// The files that commands write. Each function throws a Failure that names the file and the cause.
#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <string_view>
#include <vector>

#include <texstream/texture_desc.hpp>

#include "support/failure.hpp"

namespace texstream::tool {

/// RGBA8, top row first.
struct Picture {
  using Pixel = std::array<std::uint8_t, 4>;

  explicit Picture(Extent extent) : size(extent), pixels(std::size_t{extent.width} * extent.height) {}

  Extent size;
  std::vector<Pixel> pixels;
};

/// Fails now if writing would fail at the end of a long run. Changes nothing.
void check_writable(const std::filesystem::path& path);
/// Fails if writing `output` would destroy `input`.
void check_distinct(const std::filesystem::path& output, const std::filesystem::path& input);

/// For the write that has just failed.
[[nodiscard]] Failure unwritable(const std::filesystem::path& path);

void write_file(const std::filesystem::path& path, std::string_view bytes);
void write_png(const std::filesystem::path& path, const Picture& picture);

}  // namespace texstream::tool

#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>

#include <texstream/texture_desc.hpp>
#include <texstream/units.hpp>

#include "render/backend.hpp"

namespace texstream::tool {

inline constexpr std::uint64_t unlimited_budget = 1024_GiB;
inline constexpr std::uint64_t default_upload_budget = 8_MiB;
inline constexpr std::uint32_t default_frames = 120;

enum class Show : std::uint8_t { color, mips };

/// What `demo` and `view` have in common.
struct FlightOptions {
  Backend backend = default_backend;
  bool headless = false;
  /// By default default_frames, or in a window until it is closed.
  std::optional<std::uint32_t> frames = std::nullopt;
  Extent size = {1280, 720};
  std::uint64_t budget = 128_MiB;
  /// By default default_upload_budget, or more with `all_resident`.
  std::optional<std::uint64_t> upload_budget = std::nullopt;
  bool settle = false;
  bool all_resident = false;
  bool feedback = true;
  std::optional<std::uint32_t> anisotropy = std::nullopt;
  std::optional<bool> multisampled = std::nullopt;
  Show show = Show::color;
  std::optional<std::filesystem::path> picture = std::nullopt;
  /// Stands in for `picture`, unless a window is open for as long as the user likes.
  std::filesystem::path default_picture = {};
  std::optional<std::filesystem::path> report = std::nullopt;
  std::optional<std::filesystem::path> trace = std::nullopt;
};

}  // namespace texstream::tool

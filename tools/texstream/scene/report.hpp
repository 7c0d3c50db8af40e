#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include <texstream/streamer_stats.hpp>

#include "render/renderer.hpp"

namespace texstream::tool {

/// What a flight measured.
struct Report {
  Backend backend = default_backend;
  std::string device;
  Abilities abilities;
  Extent size;
  std::uint32_t frames = 0;
  /// Those spent waiting for textures, before the tour or after it.
  std::uint32_t extra_frames = 0;
  double seconds = 0;
  bool all_resident = false;
  bool settled = false;
  std::uint64_t upload_budget = 0;
  StreamerStats stats;
  /// For each frame: wall time inside begin_frame() and end_frame(). Not empty.
  std::vector<double> pump_ms;
  std::size_t draws = 0;
  std::size_t instances = 0;
  /// A message for each texture that failed.
  std::vector<std::string> failures;
};

void print_summary(const Report& report);
void write_json(const std::filesystem::path& path, const Report& report);

}  // namespace texstream::tool

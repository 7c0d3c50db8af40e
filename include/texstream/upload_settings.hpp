#pragma once

#include <cstdint>
#include <string_view>

#include <texstream/export.hpp>
#include <texstream/units.hpp>

namespace texstream {

/// How texels reach the driver. Vulkan has the first two alone.
enum class StagingStrategy : std::uint8_t {
  automatic,           ///< The first of the following that the device has.
  persistent,          ///< A ring in a buffer that stays mapped.
  persistent_flushed,  ///< The same, not coherent, with explicit flushes.
  orphaned,            ///< Three pixel buffers in rotation, each orphaned before it is filled.
  direct,              ///< From client memory, with no pixel buffer.
};

/// Any thread.
[[nodiscard]] TEXSTREAM_API std::string_view to_string(StagingStrategy strategy);

/// The limits are hard: work larger than one of them goes in strips over several frames.
struct UploadSettings {
  /// At least 256.
  std::uint64_t bytes_per_frame = 16_MiB;
  /// How many textures or regions one frame may write to. A streamer opens a sixteenth as many files of each priority
  /// in a frame, from 16 to 256.
  std::uint32_t uploads_per_frame = 1024;
  /// The size of the staging ring, at least 4 KiB. Four frames' worth keeps every frame's budget in use. It is
  /// allocated for the first upload, which is also the one to fail if the driver cannot give that much.
  std::uint64_t staging_bytes = 64_MiB;
  /// Space in the ring starts at a multiple of this power of two, besides what the device and the format need.
  std::uint32_t staging_alignment = 16;
  /// The most bytes of enqueued regions that may wait at once. A larger region is let in when no other waits.
  std::uint64_t queued_bytes = 256_MiB;
  StagingStrategy strategy = StagingStrategy::automatic;
  /// OpenGL: regions larger than this skip staging and go direct.
  std::uint64_t direct_threshold = UINT64_MAX;
  /// OpenGL: a region goes direct when it cannot be staged now, instead of waiting.
  bool direct_fallback = false;

  friend bool operator==(const UploadSettings&, const UploadSettings&) = default;
};

}  // namespace texstream

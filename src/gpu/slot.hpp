#pragma once

#include <cstdint>

#include <texstream/device.hpp>

#include "gpu/resource.hpp"

namespace texstream::gpu {

constexpr std::uint32_t number(ShaderIndex index) { return static_cast<std::uint32_t>(index); }

/// What a slot shows.
struct SlotView {
  const Image* image = nullptr;
  const Sampler* sampler = nullptr;

  friend bool operator==(const SlotView&, const SlotView&) = default;
};

/// What shaders know about a slot: TsSlot in texstream.glsl. In the buffer, a SlotHeader comes first.
struct SlotInfo {
  /// Of the file's level 0, whatever is resident.
  float width = 1;
  float height = 1;
  /// The least LOD to sample, counted from the image's first level. It falls to 0 as new levels fade in.
  float min_lod = 0;
  /// The file's level that is the image's first.
  std::uint8_t first_level = 0;
  std::uint8_t anisotropy = 1;
  std::uint16_t depth = 1;

  friend bool operator==(const SlotInfo&, const SlotInfo&) = default;
};
static_assert(sizeof(SlotInfo) == 16);

struct SlotHeader {
  /// Chooses which sixteenth of the pixels writes feedback in this frame, or none.
  std::uint32_t feedback_phase = no_feedback;
  /// 0 if no slot has a min_lod, which saves shaders from reading it.
  std::uint32_t any_fading = 0;
  /// In levels. Shaders add it to the LOD that they sample and report.
  float mip_bias = 0;
  std::uint32_t unused = 0;

  friend bool operator==(const SlotHeader&, const SlotHeader&) = default;

  static constexpr std::uint32_t feedback_phases = 16;
  static constexpr std::uint32_t no_feedback = 0xFFFFFFFF;
};
static_assert(sizeof(SlotHeader) == sizeof(SlotInfo));

struct SlotWrite {
  ShaderIndex index = {};
  SlotView view = {};
  SlotInfo info = {};
  /// False when only `info` changed.
  bool view_changed = true;
};

}  // namespace texstream::gpu

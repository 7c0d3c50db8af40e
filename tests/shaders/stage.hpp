#pragma once

#include <algorithm>

#include "residency/rig.hpp"
#include "shaders/sample_shaders.hpp"

namespace texstream::test {

/// Feedback alone decides what loads, from a tail that leaves it nearly every level to ask for.
inline const StreamerOptions by_feedback{.feedback = true, .tail_resolution = 4};

/// A KTX2 file of one colour.
inline Bytes plain_file(const TextureDesc& desc, Rgba color) {
  Levels levels;
  for (std::uint32_t level = 0; level < desc.levels; ++level) {
    levels.push_back(repeated({color[0], color[1], color[2], color[3]}, level_bytes(desc, level) / 4));
  }
  return make_ktx2(desc, levels);
}

/// A Rig that draws with one style of sample.glsl.
class Stage : public Rig {
 public:
  explicit Stage(Style style, const StreamerOptions& options = by_feedback, const GpuOptions& gpu_options = {})
      : Rig(options, Workers::between_frames, gpu_options),
        style_(style),
        bindless_table_(gpu_options.separate_samplers != 0 ? Table::separate : Table::combined) {}

  /// `draw`, sampling the texture in the draw's shape.
  Draw showing(Texture texture, Draw draw) {
    draw.index = streamer().index(texture);
    draw.shader = &shader(draw.shape);
    return draw;
  }

  const Shader& shader(std::optional<Shape> shape) {
    return sample_shader(*gpu, style_, shape, gpu->device().bindless() ? bindless_table_ : Table::per_draw);
  }

  void settle_drawing(const Draw& draw) {
    settle([&](Frame& frame) { gpu->draw(frame, draw); });
  }

 private:
  Style style_;
  Table bindless_table_;
};

inline std::string style_name(const testing::TestParamInfo<Style>& info) {
  return std::array{"plain", "uniform", "compute", "es"}[static_cast<std::size_t>(info.param)];
}

}  // namespace texstream::test

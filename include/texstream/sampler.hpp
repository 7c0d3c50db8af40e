#pragma once

#include <cstdint>
#include <optional>

#include <texstream/export.hpp>

namespace texstream {

enum class Filter : std::uint8_t { nearest, linear };
enum class Wrap : std::uint8_t { repeat, mirror, clamp, border };
enum class BorderColor : std::uint8_t { transparent_black, opaque_black, opaque_white };
enum class Compare : std::uint8_t { never, less, equal, less_equal, greater, not_equal, greater_equal, always };

/// Trilinear and repeating by default. Equal descriptions share one sampler of the driver.
struct SamplerDesc {
  Filter mag_filter = Filter::linear;
  Filter min_filter = Filter::linear;
  Filter mip_filter = Filter::linear;
  Wrap wrap_u = Wrap::repeat;
  Wrap wrap_v = Wrap::repeat;
  Wrap wrap_w = Wrap::repeat;
  BorderColor border = BorderColor::transparent_black;
  /// 1 is off. Clamped to Device::max_anisotropy().
  float anisotropy = 1;
  /// Counted from the image's first level: for a streamed texture, the sharpest one resident.
  float min_lod = 0;
  float max_lod = 1000;
  std::optional<Compare> compare = std::nullopt;

  friend bool operator==(const SamplerDesc&, const SamplerDesc&) = default;
};

namespace samplers {

inline constexpr SamplerDesc repeat_anisotropic{.anisotropy = 16};
inline constexpr SamplerDesc linear_clamp{.wrap_u = Wrap::clamp, .wrap_v = Wrap::clamp, .wrap_w = Wrap::clamp};
inline constexpr SamplerDesc nearest_clamp{.mag_filter = Filter::nearest,
                                           .min_filter = Filter::nearest,
                                           .mip_filter = Filter::nearest,
                                           .wrap_u = Wrap::clamp,
                                           .wrap_v = Wrap::clamp,
                                           .wrap_w = Wrap::clamp};
/// Filtered depth comparison; everything outside the map is lit.
inline constexpr SamplerDesc shadow_compare{.mip_filter = Filter::nearest,
                                            .wrap_u = Wrap::border,
                                            .wrap_v = Wrap::border,
                                            .wrap_w = Wrap::border,
                                            .border = BorderColor::opaque_white,
                                            .compare = Compare::less_equal};
/// A shadow map's raw depths, as for a blocker search.
inline constexpr SamplerDesc shadow_depth{.mag_filter = Filter::nearest,
                                          .min_filter = Filter::nearest,
                                          .mip_filter = Filter::nearest,
                                          .wrap_u = Wrap::border,
                                          .wrap_v = Wrap::border,
                                          .wrap_w = Wrap::border,
                                          .border = BorderColor::opaque_white};

}  // namespace samplers
}  // namespace texstream

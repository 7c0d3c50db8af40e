// The means to paint any level of a texture directly. Noise comes from tables with levels of their own, and every edge
// is smoothed over one texel of the level being painted, so each level is close to the average of the one above.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include <glm/common.hpp>
#include <glm/vec2.hpp>
#include <glm/vec3.hpp>

namespace texstream::tool::hall {

/// In linear light.
using Color = glm::vec3;

/// From 0xRRGGBB in sRGB.
[[nodiscard]] Color rgb(std::uint32_t code);

constexpr std::uint32_t hash(std::uint32_t a, std::uint32_t b = 0, std::uint32_t c = 0) {
  std::uint32_t bits = a * 0x9E3779B1U + b * 0x85EBCA77U + c * 0xC2B2AE3DU + 1;
  bits = (bits ^ bits >> 16U) * 0x7FEB352DU;
  bits = (bits ^ bits >> 15U) * 0x846CA68BU;
  return bits ^ bits >> 16U;
}

/// One of the four bytes of a hash, from 0 to 1.
constexpr float chance(std::uint32_t bits, std::uint32_t byte = 0) {
  return static_cast<float>(bits >> 8 * byte & 0xFFU) / 255;
}

constexpr float saturate(float value) { return std::min(std::max(value, 0.0F), 1.0F); }
constexpr std::uint32_t whole(float value) { return static_cast<std::uint32_t>(static_cast<std::int32_t>(value)); }

/// Where a coordinate that is not negative falls in a row of equal cells.
struct Cell {
  constexpr Cell(float coordinate, float size)
      : number(whole(coordinate * (1 / size))),
        from_middle(coordinate - (static_cast<float>(number) + 0.5F) * size),
        to_edge(size / 2 - std::max(from_middle, -from_middle)) {}

  std::uint32_t number;
  float from_middle;
  float to_edge;
};

/// The middle of a texel. Every length is in texels of level 0.
struct Point {
  float x = 0;
  float y = 0;
  std::uint32_t level = 0;
  float per_texel = 1;

  /// How much of the texel lies where `distance` is above zero.
  [[nodiscard]] float inside(float distance) const { return saturate(distance * per_texel + 0.5F); }
  /// How much lies where it is from `least` to `most`.
  [[nodiscard]] float between(float distance, float least, float most) const {
    return inside(distance - least) - inside(distance - most);
  }
};

/// A square of noise from -1 to 1 that repeats, with levels.
class Field {
 public:
  static constexpr std::uint32_t side = 1024;
  static constexpr std::uint32_t levels = 4;

  explicit Field(std::vector<float> values);

  /// `shift`, a hash, picks the part of the square, in steps that keep the levels aligned.
  [[nodiscard]] float at(const Point& point, std::uint32_t shift) const {
    const std::uint32_t x = (whole(point.x) + (shift & 0x3F8U)) % side >> point.level;
    const std::uint32_t y = (whole(point.y) + (shift >> 10U & 0x3F8U)) % side >> point.level;
    return static_cast<float>(levels_[point.level][y * (side >> point.level) + x]) * (1.0F / 127);
  }

 private:
  std::array<std::vector<std::int8_t>, levels> levels_;
};

struct Fields {
  Field grit;
  Field clouds;
  /// 0 in clear marble, 1 in a vein.
  Field veins;
  /// Wood, with its grain along x.
  Field timber;
};

/// Made on the first call. Any thread.
[[nodiscard]] const Fields& fields();

/// Smooth noise from -1 to 1 that repeats after `period` units.
[[nodiscard]] float value_noise(float x, float y, glm::uvec2 period, std::uint32_t seed);

/// Fills a run of one row in a level below Field::levels. Any number of threads at once.
using Painter = std::function<void(std::uint32_t level, glm::uvec2 first, std::span<Color> out)>;

/// A Painter from a function of one Point, which is inlined into the loop.
template <class Paint>
Painter per_texel(Paint paint) {
  return [paint = std::move(paint)](std::uint32_t level, glm::uvec2 first, std::span<Color> out) {
    const auto step = static_cast<float>(1U << level);
    const glm::vec2 start = (glm::vec2(first) + 0.5F) * step;
    Point point{start.x, start.y, level, 1 / step};
    for (Color& color : out) {
      color = paint(point);
      point.x += step;
    }
  };
}

}  // namespace texstream::tool::hall

#include "hall/painting.hpp"

#include <glm/gtc/color_space.hpp>

namespace texstream::tool::hall {
namespace {

constexpr std::uint32_t side = Field::side;
using Values = std::vector<float>;

template <class Value>
Values tabulate(Value value) {
  Values values(std::size_t{side} * side);
  for (std::uint32_t y = 0; y < side; ++y) {
    for (std::uint32_t x = 0; x < side; ++x) values[y * side + x] = value(x, y);
  }
  return values;
}

/// Octaves from `cells` across the square up to one a texel, each `gain` times as strong as the one before.
Values fractal(glm::uvec2 cells, float gain, std::uint32_t seed) {
  Values sum(std::size_t{side} * side);
  float strength = std::sqrt(1 - gain * gain);
  for (; std::max(cells.x, cells.y) <= side; cells *= 2U, strength *= gain) {
    const glm::vec2 scale = glm::vec2(cells) / float{side};
    // Interpolating along x once for each row of cells leaves one blend for each texel.
    Values lines(std::size_t{cells.y + 1} * side);
    for (std::uint32_t i = 0; i < lines.size(); ++i) {
      const std::uint32_t row = i / side;
      lines[i] = value_noise(static_cast<float>(i % side) * scale.x, static_cast<float>(row), cells, seed + cells.x);
    }
    for (std::size_t y = 0; y < side; ++y) {
      const float row = static_cast<float>(y) * scale.y;
      const float weight = glm::smoothstep(0.0F, 1.0F, glm::fract(row));
      const float* above = &lines[std::size_t{whole(row)} * side];
      for (std::size_t x = 0; x < side; ++x)
        sum[y * side + x] += strength * glm::mix(above[x], above[x + side], weight);
    }
  }
  return sum;
}

/// From 0 at whole numbers to 1 halfway between.
float zigzag(float value) { return 1 - std::abs(2 * glm::fract(value) - 1); }

Fields make_fields() {
  const Values grit = fractal({64, 64}, 0.92F, 1);
  const Values clouds = fractal({4, 4}, 0.62F, 2);
  const Values swirls = fractal({2, 2}, 0.53F, 3);
  const Values streaks = fractal({4, 128}, 0.85F, 4);
  const Values rings = fractal({2, 8}, 0.35F, 5);
  const auto vein = [&](std::uint32_t x, std::uint32_t y) {
    const std::size_t i = y * side + x;
    const float broad = zigzag(static_cast<float>(2 * x + y) / side + 1.5F * swirls[i]);
    const float fine = zigzag(static_cast<float>(x + 3 * y) / side + 2.2F * swirls[i] + 1.1F * clouds[i]);
    return (0.8F / (1 + 260 * broad * broad) + 0.25F * saturate(1 - 2.5F * broad)) * saturate(0.8F + clouds[i]) +
           0.4F / (1 + 220 * fine * fine);
  };
  const auto timber = [&](std::uint32_t x, std::uint32_t y) {
    const std::size_t i = y * side + x;
    const float year = glm::fract(static_cast<float>(y) * 56 / side + 5 * rings[i] + 0.25F * streaks[i]);
    return 0.3F - 0.9F * year * year * saturate(8 - 8 * year) + 0.7F * streaks[i];
  };
  return {Field(grit), Field(clouds), Field(tabulate(vein)), Field(tabulate(timber))};
}

}  // namespace

Color rgb(std::uint32_t code) {
  return glm::convertSRGBToLinear(Color(chance(code, 2), chance(code, 1), chance(code, 0)));
}

float value_noise(float x, float y, glm::uvec2 period, std::uint32_t seed) {
  const auto corner = [&](std::uint32_t right, std::uint32_t down) {
    return 2 * chance(hash((whole(x) + right) % period.x, (whole(y) + down) % period.y, seed)) - 1;
  };
  const glm::vec2 weight = glm::smoothstep(0.0F, 1.0F, glm::fract(glm::vec2(x, y)));
  return glm::mix(glm::mix(corner(0, 0), corner(1, 0), weight.x), glm::mix(corner(0, 1), corner(1, 1), weight.x),
                  weight.y);
}

Field::Field(std::vector<float> values) {
  std::size_t width = side;
  for (std::vector<std::int8_t>& level : levels_) {
    level.resize(width * width);
    for (std::size_t i = 0; i < level.size(); ++i) {
      level[i] = static_cast<std::int8_t>(std::lround(std::clamp(values[i], -1.0F, 1.0F) * 127));
    }
    width /= 2;
    for (std::size_t i = 0; i < width * width; ++i) {
      const std::size_t from = i / width * 4 * width + i % width * 2;
      values[i] =
          static_cast<float>(level[from] + level[from + 1] + level[from + 2 * width] + level[from + 2 * width + 1]) /
          (4 * 127);
    }
  }
}

const Fields& fields() {
  static const Fields made = make_fields();
  return made;
}

}  // namespace texstream::tool::hall

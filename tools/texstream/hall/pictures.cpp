// Framed paintings of mountains over a lake.
#include <memory>

#include <glm/geometric.hpp>

#include "hall/patterns.hpp"

namespace texstream::tool::hall {
namespace {

constexpr std::size_t ridge_count = 5;
constexpr float frame_width = 96;

// High sky, low sky, the sun, the farthest ridge and the nearest.
constexpr std::uint32_t lights[][5] = {
    {0x3A5C94, 0xF8B868, 0xFFF4D0, 0xB88C94, 0x1C2434}, {0x3C7CBC, 0xD8E8E4, 0xFFFCE8, 0x88A8C4, 0x183C28},
    {0x502C64, 0xF87848, 0xFFE8A8, 0xB0586C, 0x201428}, {0x0C1838, 0x4C7498, 0xF0F0DC, 0x38547C, 0x060C18},
    {0x58949C, 0xF4DC98, 0xFFF8DC, 0xC0A478, 0x542414}, {0x6C8CB4, 0xF4D0C0, 0xFFF8EC, 0xA4A4C4, 0x24404C},
    {0x2C6C78, 0xE8C870, 0xFFF0C0, 0x80A088, 0x102C24}};

class Landscape {
 public:
  explicit Landscape(const Design& design)
      : size_(design.size),
        seed_(design.seed),
        colors_(choose(lights, design.style)),
        shore_(size_.y * (0.62F + 0.1F * chance(seed_, 0))),
        sun_(size_ * glm::vec2(0.25F + 0.5F * chance(seed_, 1), 0.2F + 0.1F * chance(seed_, 2))),
        skylines_(whole(size_.x)) {
    for (std::size_t x = 0; x < skylines_.size(); ++x) {
      for (std::uint32_t ridge = 0; ridge < ridge_count; ++ridge) {
        skylines_[x][ridge] = shore_ - height(static_cast<float>(x), ridge);
      }
    }
  }

  [[nodiscard]] Color at(const Point& p) const {
    const glm::vec2 to_edge = glm::min(glm::vec2(p.x, p.y), size_ - glm::vec2(p.x, p.y));
    const float depth = std::min(to_edge.x, to_edge.y);
    if (depth < frame_width) return frame(p, depth, to_edge.x < to_edge.y ? p.y : p.x);
    const float strokes = noise_.timber.at(p, seed_);
    const Color paint = p.y < shore_ ? land(p) : lake(p, strokes);
    const float shadow = 0.5F + 0.5F * saturate((depth - frame_width) / 24);
    return paint * shadow * (1 + 0.07F * strokes + 0.14F * noise_.grit.at(p, seed_));
  }

 private:
  [[nodiscard]] float height(float x, std::uint32_t ridge) const {
    const float nearness = static_cast<float>(ridge) / (ridge_count - 1);
    float peaks = 0;
    for (std::uint32_t octave = 0; octave < 7; ++octave) {
      const auto scale = static_cast<float>(1U << octave);
      peaks += (0.45F - std::abs(value_noise(x * scale / 640, 0, {4096, 1}, hash(seed_, ridge, octave)))) / scale;
    }
    const float valley = std::abs(x - sun_.x) / size_.x;
    // Firs stand on the two nearest ridges.
    const Cell fir(x, 10 + 12 * nearness);
    const float firs = ridge + 2 >= ridge_count ? fir.to_edge * (2 + 4 * chance(hash(fir.number, ridge, seed_))) : 0;
    return size_.y * (0.3F * (1 - nearness) + peaks * (0.15F - 0.1F * nearness) + 0.3F * valley - 0.03F) + firs;
  }

  [[nodiscard]] Color sky(const Point& p) const {
    const float from_sun = glm::distance(glm::vec2(p.x, p.y), sun_);
    const float glow = 1 / (1 + from_sun * from_sun * 4e-5F);
    const Color clear = glm::mix(glm::mix(colors_[0], colors_[1], saturate(p.y / shore_ * 1.7F - 0.2F)), colors_[2],
                                 std::max(0.7F * glow, p.inside(64 - from_sun)));
    // Squeezed into streaks, which takes a coarser level.
    const Point high{p.x / 2, p.y * 2, std::min(p.level + 1, Field::levels - 1)};
    const float cloud = saturate(2.2F * noise_.clouds.at(high, seed_) - 0.1F);
    return glm::mix(clear, glm::mix(colors_[1], colors_[2], glow), 0.75F * cloud);
  }

  [[nodiscard]] Color land(const Point& p) const {
    const auto& skyline = skylines_[whole(p.x)];
    Color color(0);
    float uncovered = 1;
    for (std::size_t ridge = ridge_count; ridge-- > 0 && uncovered > 0;) {
      const float below = p.y - skyline[ridge];
      const float cover = p.inside(below) * uncovered;
      if (cover == 0) continue;
      const float distance = 1 - static_cast<float>(ridge) / (ridge_count - 1);
      const Color rock = glm::mix(colors_[4], colors_[3], distance * distance) *
                         (1 + 0.35F * noise_.clouds.at(p, seed_ >> ridge) + 0.6F * noise_.veins.at(p, seed_ >> ridge));
      color += cover * glm::mix(rock, colors_[1], saturate(below / 700) * (0.1F + 0.7F * distance));
      uncovered -= cover;
    }
    return uncovered > 0 ? color + uncovered * sky(p) : color;
  }

  [[nodiscard]] Color lake(const Point& p, float ripple) const {
    const float out = p.y - shore_;
    const Point mirrored{p.x + ripple * std::min(6 + out * 0.08F, 40.0F), std::max(shore_ - 1.5F * out, 0.0F), p.level,
                         p.per_texel / 8};
    return glm::mix(land(mirrored), colors_[0], 0.2F) * (0.75F + 0.15F * ripple) +
           0.3F * colors_[1] * p.between(out, 0, 4);
  }

  [[nodiscard]] Color frame(const Point& p, float depth, float along) const {
    const float bead = glm::length(glm::vec2(Cell(along, 20).from_middle, depth - 76));
    const float leaf = Cell(along + std::abs(depth - 40), 32).to_edge;
    const float shine = 0.45F + 0.7F * p.between(depth, 4, 16) + p.between(depth, 24, 58) * (0.1F + leaf / 22) +
                        0.9F * p.inside(8 - bead) - 0.3F * p.between(depth, 64, 88) + 0.5F * p.between(depth, 88, 94);
    return Color(0.62F, 0.38F, 0.09F) * shine *
           (1 + 0.4F * noise_.grit.at(p, seed_) + 0.3F * noise_.clouds.at(p, seed_));
  }

  const Fields& noise_ = fields();
  glm::vec2 size_;
  std::uint32_t seed_;
  std::array<Color, 5> colors_;
  float shore_;
  glm::vec2 sun_;
  /// For each column of texels, where each ridge begins, farthest first.
  std::vector<std::array<float, ridge_count>> skylines_;
};

}  // namespace

Painter landscape(const Design& design) {
  return per_texel([picture = std::make_shared<const Landscape>(design)](const Point& p) { return picture->at(p); });
}

}  // namespace texstream::tool::hall

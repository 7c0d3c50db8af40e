// Tiles, rugs, the vault and the windows.
#include <memory>

#include <glm/geometric.hpp>

#include "hall/patterns.hpp"

namespace texstream::tool::hall {
namespace {

/// Mirrors an offset from a centre into one eighth of the circle, where x >= y >= 0.
glm::vec2 folded(float x, float y) { return {std::max(std::abs(x), std::abs(y)), std::min(std::abs(x), std::abs(y))}; }

/// The size of the eight-pointed star, made of two squares, that passes through a folded point.
float star_size(glm::vec2 at) { return std::min(at.x, (at.x + at.y) * 0.7071F); }

/// A rug's design: one colour for each knot of its lower right quarter, counted from the middle.
class Cartoon {
 public:
  enum Yarn : std::uint8_t { ground, border, pale, gold, accent, outline };

  Cartoon(glm::ivec2 half, std::uint32_t seed) : half_(half), seed_(seed) {
    for (int y = 0; y < half.y; ++y) {
      for (int x = 0; x < half.x; ++x) knots_.push_back(knot(x, y));
    }
  }

  /// Counted from the rug's corner.
  [[nodiscard]] Yarn at(int x, int y) const {
    const auto from_middle = [](int i, int half) { return i < half ? half - 1 - i : i - half; };
    const int index = from_middle(y, half_.y) * half_.x + from_middle(x, half_.x);
    return knots_[static_cast<std::size_t>(index)];
  }

 private:
  static int centered(int i, int period) { return std::abs(i % period - period / 2); }

  /// A rosette: random rings and petals, mirrored eight ways.
  [[nodiscard]] Yarn rosette(int x, int y, int radius, std::uint32_t kind, Yarn around) const {
    const int far = std::max(x, y);
    const int near = std::min(x, y);
    const int ring = far + near / 2;
    if (ring > radius) return around;
    if (ring == radius) return pale;
    const std::uint32_t bits = hash(static_cast<std::uint32_t>(far / 2 * 64 + near / 2), kind, seed_);
    constexpr std::array yarns = {gold, accent, pale, outline, ground, border};
    return bits % 3 == 0 ? yarns[bits / 3 % 6] : yarns[hash(static_cast<std::uint32_t>(ring / 4), kind, seed_) % 6];
  }

  [[nodiscard]] Yarn field(int x, int y) const {
    const int step = std::abs((x - y + 1024) % 16 - 8) / 2;
    const int medallion = x + y * 2 / 3 + step - half_.x * 9 / 16;
    const int corner = half_.x + half_.y * 2 / 3 - (x + y * 2 / 3) + step - half_.x * 13 / 16;
    const int depth = -std::min(medallion, corner);
    if (depth >= 0 && depth < 6)
      return std::array{outline, pale, pale, gold, gold, outline}[static_cast<std::size_t>(depth)];
    if (depth > 0) return rosette(x, y, half_.x / 4, 1, rosette(centered(x, 14), centered(y, 14), 4, 2, border));
    const int across = centered(x, 28);
    const int along = centered(y, 28);
    return rosette(across, along, 7, 3,
                   rosette(14 - across, 14 - along, 3, 4, across + along == 14 ? outline : ground));
  }

  [[nodiscard]] Yarn knot(int x, int y) const {
    const glm::ivec2 to_edge = half_ - 1 - glm::ivec2(x, y);
    const int depth = std::min(to_edge.x, to_edge.y);
    const int along = std::max(to_edge.x, to_edge.y);
    if (depth >= 42) return field(x, y);
    const int from_band = std::abs(depth - 22);
    if (from_band < 12) return rosette(from_band, centered(along + 16, 26), 10, 5, border);
    if (from_band == 12 || from_band >= 19) return from_band > 19 ? ground : outline;
    return std::abs(from_band - 15) + centered(along, 8) < 3 ? accent : pale;
  }

  glm::ivec2 half_;
  std::uint32_t seed_;
  std::vector<Yarn> knots_;
};

}  // namespace

Painter rug(const Design& design) {
  constexpr std::uint32_t yarns[][6] = {{0x8C1C1C, 0x18264A, 0xDCC9A0, 0xC08A34, 0x2F6470, 0x1A1214},
                                        {0x1C2F5C, 0x86221E, 0xD9C8A4, 0xC4923A, 0x4E7A5C, 0x14121A},
                                        {0x9A3A1C, 0x203A38, 0xE0CDA2, 0xCC9A3E, 0x6A1A22, 0x1E1410},
                                        {0x1E4A44, 0x701A28, 0xD8C49A, 0xBE8C3A, 0xA84A28, 0x121614}};
  constexpr float knot = 4;
  const auto cartoon = std::make_shared<const Cartoon>(glm::ivec2(design.size / (2 * knot)), design.seed);
  return per_texel(
      [cartoon, colors = choose(yarns, design.style), seed = design.seed, &noise = fields()](const Point& p) {
        const auto yarn = [&](float right, float down) {
          return colors[cartoon->at(static_cast<int>((p.x + right) / knot), static_cast<int>((p.y + down) / knot))];
        };
        const Color dyed =
            p.per_texel * knot >= 1 ? yarn(0, 0) : (yarn(-1, -1) + yarn(1, -1) + yarn(-1, 1) + yarn(1, 1)) / 4.0F;
        const float pile = 0.45F * noise.grit.at(p, seed) + 0.25F * noise.clouds.at(p, seed);
        return dyed * (0.95F + pile) + 0.006F;
      });
}

Painter glazed_tiles(const Design& design) {
  // The white, two colours, and the lines.
  constexpr std::uint32_t glazes[][4] = {{0xE8E2D0, 0x1E4690, 0xD8A030, 0x14244C},
                                         {0xE6E0CA, 0x1C7478, 0xB44A24, 0x123034},
                                         {0xE8E4D6, 0x28589C, 0x3C9488, 0x16244A}};
  return per_texel([colors = choose(glazes, design.style), seed = design.seed, &noise = fields()](const Point& p) {
    const Cell column(p.x, 128);
    const Cell row(p.y, 128);
    const std::uint32_t tile = hash(column.number, row.number, seed);
    // Four tiles make one figure.
    const glm::vec2 at = folded(Cell(p.x, 256).from_middle, Cell(p.y, 256).from_middle);
    const float star = star_size(at);
    const float corner = glm::length(128.0F - at);
    const float petal = glm::length((at - glm::vec2(36, 15)) * glm::vec2(0.7F, 1.1F));
    Color glaze =
        glm::mix(colors[0], colors[1], p.between(star, 62, 82) + p.between(corner, 22, 40) + p.inside(11 - petal));
    glaze = glm::mix(glaze, colors[2], p.inside(16 - star) + p.inside(16 - corner) + p.between(star, 69, 75));
    glaze = glm::mix(glaze, colors[3], p.between(star, 87, 90) + p.between(star, 55, 57) + p.between(corner, 45, 47));
    glaze *= 0.85F + 0.15F * chance(tile, 3) + 0.2F * noise.clouds.at(p, tile) - 0.2F * noise.veins.at(p, tile);
    return glm::mix(glaze, Color(0.2F, 0.18F, 0.14F), p.between(std::min(column.to_edge, row.to_edge), -1.5F, 1.5F));
  });
}

Painter starry_coffers(const Design& design) {
  // The sky, the gilding and the plaster.
  constexpr std::uint32_t paints[][3] = {{0x1C3C80, 0xE6B44C, 0xD8C8A4}, {0x1A4A78, 0xE2AE48, 0xD8C8A4}};
  return per_texel([colors = choose(paints, design.style), seed = design.seed, &noise = fields()](const Point& p) {
    const Cell column(p.x, 512);
    const Cell row(p.y, 2048.0F / 6);
    // The vault stretches y by half.
    const glm::vec2 at = folded(column.from_middle, row.from_middle * 1.5F);
    const float star = std::min(at.x + 3 * at.y, 1.3F * (3 * at.x - 2 * at.y));
    const float gilt = p.inside((120 - star) / 3) + p.between(at.x, 178, 188) + p.between(at.x, 214, 222) +
                       p.inside(10 - glm::length(at - 130.0F));
    const Color plaster = colors[2] * (1 - 0.45F * p.between(at.x, 188, 214));
    const Color paint = glm::mix(glm::mix(colors[0], plaster, p.inside(at.x - 183)), colors[1], gilt);
    return paint * (1 + 0.35F * noise.clouds.at(p, seed) + 0.15F * noise.grit.at(p, seed));
  });
}

Painter stained_glass(const Design& design) {
  constexpr std::uint32_t glasses[][5] = {{0xF4E8C4, 0xC4DCE4, 0xC02C24, 0x2858B8, 0xF0B030},
                                          {0xF0E4C0, 0xCCE0CC, 0x2C8858, 0xB02C40, 0xF0B838}};
  return per_texel([colors = choose(glasses, design.style), design, &noise = fields()](const Point& p) {
    const float radius = design.size.x / 2;
    const glm::vec2 from_rose(p.x - radius, p.y - radius);
    const float depth = std::min(radius - glm::length(glm::min(from_rose, {radius, 0})), design.size.y - p.y);
    const float rose = star_size(folded(from_rose.x, from_rose.y));
    const Cell a(p.x + 0.6F * p.y, 128);
    const Cell b(p.x - 0.6F * p.y + 2048, 128);
    const std::uint32_t pane = hash(a.number, b.number, design.seed);

    Color glass = glm::mix(colors[0], colors[1], chance(pane, 3));
    glass = glm::mix(glass, colors[2 + pane % 3], std::max(p.inside(96 - depth), p.between(rose, 150, 250)));
    glass = glm::mix(glass, colors[4], p.inside(80 - rose));
    const float bars = std::min(std::abs(from_rose.x), Cell(design.size.y - p.y, 448).to_edge);
    const float lead = p.between(std::min(a.to_edge, b.to_edge), -4, 4) + p.between(depth, 92, 102) +
                       p.inside(24 - depth) + p.between(rose, 246, 256) + p.between(rose, 146, 154) +
                       p.inside(12 - bars);
    return glm::mix(glass * (0.8F + 0.3F * noise.clouds.at(p, pane)), Color(0.008F), saturate(lead));
  });
}

}  // namespace texstream::tool::hall

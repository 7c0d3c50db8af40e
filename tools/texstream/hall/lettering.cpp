// Enamel signs, in a font of straight strokes.
#include <string_view>

#include <glm/geometric.hpp>

#include "hall/patterns.hpp"

namespace texstream::tool::hall {
namespace {

// From A to Z. Each pair of digits is a point, x from 0 to 4 and y from 0 down to 6; a space lifts the pen.
constexpr auto capitals = std::to_array<std::string_view>({
    "062046 1434",
    "06003041423303 3344453606",
    "4130100105163645",
    "00063645413000",
    "40000646 0333",
    "400006 0333",
    "41301001051636454323",
    "0006 4046 0343",
    "2026 1030 1636",
    "4045361605",
    "0006 4004 1346",
    "000646",
    "0600244046",
    "06004640",
    "100105163645413010",
    "06003041423303",
    "100105163645413010 2446",
    "06003041423303 2346",
    "413010010213334445361605",
    "0040 2026",
    "000516364540",
    "002640",
    "0016223640",
    "0046 4006",
    "002340 2326",
    "00400646",
});

constexpr float advance = 6.2F;

/// From a point to the nearest stroke of a letter, in the font's units.
float distance_to(char letter, glm::vec2 point) {
  float least = advance * advance;
  if (letter < 'A' || letter > 'Z') return advance;
  const std::string_view path = capitals[static_cast<std::size_t>(letter - 'A')];
  for (std::size_t i = 0; i + 3 < path.size(); i += path[i + 2] == ' ' ? 3U : 2U) {
    if (path[i + 2] == ' ') continue;
    const glm::vec2 from(path[i] - '0', path[i + 1] - '0');
    const glm::vec2 stroke = glm::vec2(path[i + 2] - '0', path[i + 3] - '0') - from;
    const glm::vec2 off = point - from - stroke * saturate(glm::dot(point - from, stroke) / glm::dot(stroke, stroke));
    least = std::min(least, glm::dot(off, off));
  }
  return std::sqrt(least);
}

}  // namespace

Painter sign(const Design& design) {
  constexpr std::uint32_t enamels[][2] = {{0x14301F, 0xF0CE7C}, {0x141E3C, 0xF0DCA8}, {0x481414, 0xF0CE7C}};
  const float length = static_cast<float>(design.text.size()) * advance;
  const float unit = std::min(design.size.y / 13, (design.size.x - design.size.y * 0.6F) / length);
  const glm::vec2 origin = (design.size - glm::vec2(length, 6) * unit) / 2.0F;
  return per_texel([=, colors = choose(enamels, design.style), &noise = fields()](const Point& p) {
    const glm::vec2 at = (glm::vec2(p.x, p.y) - origin) / unit;
    const float depth = std::min({p.x, p.y, design.size.x - p.x, design.size.y - p.y}) / design.size.y;
    float gilt = p.between(depth * design.size.y, design.size.y * 0.06F, design.size.y * 0.085F);
    if (at.x >= 0 && at.x < length && at.y > -1 && at.y < 7) {
      const Cell letter(at.x, advance);
      const char character = design.text[std::min<std::size_t>(letter.number, design.text.size() - 1)];
      gilt += p.between(distance_to(character, {letter.from_middle + 2, at.y}) * unit, -0.42F * unit, 0.42F * unit);
    }
    const float wear = 0.3F * noise.clouds.at(p, design.seed) + 0.2F * noise.grit.at(p, design.seed);
    return glm::mix(colors[0], colors[1], gilt) * (1 + wear);
  });
}

}  // namespace texstream::tool::hall

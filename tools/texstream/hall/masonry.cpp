// Stone and wood.
#include "hall/patterns.hpp"

namespace texstream::tool::hall {
namespace {

struct Bond {
  float course;
  float length;
  /// Half the width of the mortar.
  float joint;
  float roughness;
  /// Two kinds of block, the odd dark one, and the mortar.
  std::array<Color, 4> colors;
};

Painter blockwork(const Bond& bond, std::uint32_t seed) {
  return per_texel([bond, seed, &noise = fields()](const Point& p) {
    const Cell row(p.y, bond.course);
    const Cell column(p.x + (row.number % 2 == 0 ? 0 : bond.length / 2), bond.length);
    const std::uint32_t block = hash(column.number, row.number, seed);
    const float grit = noise.grit.at(p, block);
    const float mottle = noise.clouds.at(p, block);
    const float depth = std::min(row.to_edge, column.to_edge) - bond.joint + bond.roughness * (grit + mottle);

    const Color clay =
        chance(block, 3) < 0.1F ? bond.colors[2] : glm::mix(bond.colors[0], bond.colors[1], chance(block, 2));
    const float rim = p.between(row.to_edge, bond.joint, bond.joint + 3);
    const float relief = rim * (row.from_middle < 0 ? 0.3F : -0.4F);
    const Color face = clay * (1 + 0.2F * bond.roughness * grit + 0.3F * mottle + relief);
    const Color mortar = bond.colors[3] * ((row.from_middle > 0 ? 0.55F : 1) + 0.4F * grit);
    return glm::mix(mortar, face, p.inside(depth)) * (1 + 0.22F * noise.clouds.at(p, seed));
  });
}

Color veined(const Fields& noise, const Point& p, std::uint32_t slab, Color stone, Color vein) {
  return glm::mix(stone * (1 + 0.2F * noise.clouds.at(p, slab >> 3U)), vein, noise.veins.at(p, slab));
}

Color grained(const Fields& noise, const Point& p, std::uint32_t board, const std::array<Color, 2>& wood) {
  return glm::mix(wood[0], wood[1], 0.4F + 0.25F * chance(board, 3) + 0.55F * noise.timber.at(p, board));
}

constexpr std::uint32_t woods[][2] = {{0x3A1E0E, 0x8F5A2C}, {0x35160C, 0x83452A}, {0x40260F, 0x9A6A36}};

}  // namespace

Painter brick(const Design& design) {
  constexpr std::uint32_t clays[][4] = {{0x8E4430, 0xB9714A, 0x5E3A30, 0xB8AC98},
                                        {0x9A5236, 0xC08558, 0x6A4034, 0xBDB29E},
                                        {0x843C2E, 0xAE6444, 0x54342E, 0xB0A592}};
  return blockwork({48, 128, 3, 2.2F, choose(clays, design.style)}, design.seed);
}

Painter limestone(const Design& design) {
  constexpr std::uint32_t stones[][4] = {{0xC4B392, 0xDDD0B4, 0xB5A282, 0x8F8470},
                                         {0xC9B48E, 0xE0D2B2, 0xB8A07C, 0x8F8470}};
  return blockwork({179.2F, 409.6F, 2, 1.1F, choose(stones, design.style)}, design.seed);
}

Painter marble(const Design& design) {
  constexpr std::uint32_t stones[][2] = {
      {0xE4DCCB, 0x6E6558}, {0x2C5044, 0xB9CDB8}, {0xE0CFAE, 0x86562E}, {0x7C3228, 0xDDBFA6}};
  return per_texel([colors = choose(stones, design.style), seed = design.seed, &noise = fields()](const Point& p) {
    return veined(noise, p, seed, colors[0], colors[1]) * (1 + 0.06F * noise.grit.at(p, seed));
  });
}

Painter marble_floor(const Design& design) {
  // Light slabs and their veins, dark slabs and theirs, and the insets at the corners.
  constexpr std::uint32_t stones[][5] = {{0xE2DBCB, 0x6B6660, 0x24302E, 0x9FB0A4, 0x96402A},
                                         {0xE4D8C0, 0x84705A, 0x2A282C, 0xB0A48E, 0xB98A3C}};
  return per_texel([colors = choose(stones, design.style / 2), seed = design.seed, &noise = fields()](const Point& p) {
    const Cell a(p.x + p.y, 512);
    const Cell b(p.x - p.y + 2048, 512);
    const std::uint32_t slab = hash(a.number, b.number, seed);
    const std::size_t kind = (a.number + b.number) % 2 == 0 ? 0 : 2;
    const float inset = 48 - (a.to_edge + b.to_edge) / 2;
    const float in_inset = p.inside(inset);
    const Color stone = glm::mix(colors[kind] * (0.85F + 0.15F * chance(slab, 3)), colors[4], in_inset);
    const float joint = std::max(p.between(std::min(a.to_edge, b.to_edge) * 0.7F, -1.2F, 1.2F) * (1 - in_inset),
                                 p.between(inset, -1.2F, 1.2F));
    return glm::mix(veined(noise, p, slab, stone, colors[kind + 1]), Color(0.06F, 0.05F, 0.04F), joint);
  });
}

Painter planks(const Design& design) {
  return per_texel([wood = choose(woods, design.style), seed = design.seed, &noise = fields()](const Point& p) {
    const Cell row(p.y, 128);
    return grained(noise, p, hash(row.number, seed), wood) * (1 - 0.8F * p.between(row.to_edge, -2, 2));
  });
}

Painter panelling(const Design& design) {
  return per_texel([wood = choose(woods, design.style), design, &noise = fields()](const Point& p) {
    const Cell column(p.x, 409.6F);
    const float from_middle = p.y - design.size.y * 0.46F;
    const glm::vec2 into(column.to_edge - 40, design.size.y * 0.34F - std::abs(from_middle));
    const float depth = std::min(into.x, into.y);
    // The light comes from above and from the left.
    const float slope = into.y < into.x ? (from_middle < 0 ? 1.0F : -1.0F) : (column.from_middle < 0 ? 0.4F : -0.4F);
    const float moulding = 0.45F * slope * (p.between(depth, 16, 44) - 1.3F * p.between(depth, 0, 12)) -
                           0.7F * p.between(depth, 12, 16) - 0.3F * p.between(depth, 44, 46);
    const float rails =
        0.5F * p.between(p.y, 0, 14) - 0.6F * p.between(p.y, 22, 28) - 0.5F * p.between(design.size.y - p.y, 58, 64);
    const std::uint32_t board = hash(depth > 0 ? column.number + 1 : 0, design.seed);
    return grained(noise, p, board, wood) * (1 + moulding + rails);
  });
}

}  // namespace texstream::tool::hall

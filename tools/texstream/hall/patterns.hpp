// The hall's textures. Each is a function of its Design alone, at about 2 mm a texel.
#pragma once

#include <string>

#include "hall/painting.hpp"

namespace texstream::tool::hall {

struct Design {
  /// Of level 0. Multiples of 128, up to 2048.
  glm::vec2 size = {};
  /// Chooses the palette. Things that face each other share it.
  std::uint32_t style = 0;
  /// Chooses all the rest, and is each texture's own.
  std::uint32_t seed = 0;
  std::string text = {};
};

using Pattern = Painter (*)(const Design&);

/// One of `palettes`, each a list of sRGB codes.
template <std::size_t Colors, std::size_t Palettes>
std::array<Color, Colors> choose(const std::uint32_t (&palettes)[Palettes][Colors], std::uint32_t style) {
  std::array<Color, Colors> colors = {};
  std::ranges::transform(palettes[style % Palettes], colors.begin(), rgb);
  return colors;
}

// masonry.cpp
Painter brick(const Design& design);
Painter limestone(const Design& design);
Painter marble(const Design& design);
Painter marble_floor(const Design& design);
Painter planks(const Design& design);
Painter panelling(const Design& design);

// ornament.cpp
Painter glazed_tiles(const Design& design);
Painter rug(const Design& design);
Painter starry_coffers(const Design& design);
Painter stained_glass(const Design& design);

// pictures.cpp
Painter landscape(const Design& design);

// lettering.cpp: `text` in capitals.
Painter sign(const Design& design);

}  // namespace texstream::tool::hall

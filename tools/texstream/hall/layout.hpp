// The hall's measures, in metres. It runs from z = 0 towards -z. shaders/hall.frag lights it by the same ones.
#pragma once

namespace texstream::tool::hall {

inline constexpr float bay = 4;
inline constexpr float half_width = 4;
inline constexpr float wall_height = 8;
inline constexpr float window_sill = 4.6F;
inline constexpr float window_spring = 6.7F;
inline constexpr float window_radius = 0.8F;
inline constexpr float lamp_x = 2.9F;
inline constexpr float lamp_y = 3.5F;

}  // namespace texstream::tool::hall

// How the overlay looks.
#pragma once

#include <string_view>

#include <imgui.h>

namespace texstream::tool::viewer {

namespace ink {
inline constexpr ImU32 plain = IM_COL32(226, 229, 235, 255);
inline constexpr ImU32 faint = IM_COL32(140, 148, 162, 255);
inline constexpr ImU32 accent = IM_COL32(86, 164, 255, 255);
inline constexpr ImU32 good = IM_COL32(96, 204, 140, 255);
inline constexpr ImU32 waiting = IM_COL32(240, 190, 80, 255);
inline constexpr ImU32 bad = IM_COL32(255, 110, 105, 255);
inline constexpr ImU32 violet = IM_COL32(186, 148, 255, 255);
}  // namespace ink

[[nodiscard]] constexpr ImU32 with_alpha(ImU32 color, ImU32 alpha) {
  return (color & ~IM_COL32_A_MASK) | alpha << IM_COL32_A_SHIFT;
}

/// `scale` enlarges everything, and `density` is the pixels in one of ImGui's units.
void apply_theme(float scale, float density);

/// A length in heights of the font.
[[nodiscard]] inline float em(float count) { return count * ImGui::GetFontSize(); }

void label(std::string_view text, ImU32 color = ink::plain);
/// At the right edge of the window or of the table's cell.
void label_right(std::string_view text, ImU32 color = ink::plain);
/// For the item before it.
void tooltip(std::string_view text);

}  // namespace texstream::tool::viewer

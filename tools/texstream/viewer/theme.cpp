#include "viewer/theme.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <fstream>
#include <initializer_list>

namespace texstream::tool::viewer {
namespace {

constexpr std::array system_fonts = {"/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf",
                                     "/usr/share/fonts/dejavu-sans-fonts/DejaVuSans.ttf",
                                     "/usr/share/fonts/TTF/DejaVuSans.ttf",
                                     "/System/Library/Fonts/Supplemental/Verdana.ttf", "C:/Windows/Fonts/segoeui.ttf"};

/// Latin, Greek, Cyrillic and punctuation, for the names of files.
constexpr std::array<ImWchar, 7> glyph_ranges = {0x20, 0x24F, 0x370, 0x4FF, 0x2010, 0x2026, 0};

void load_font(float scale, float density) {
  ImGuiIO& io = ImGui::GetIO();
  ImFontConfig config;
  config.SizePixels = std::round(14 * scale * density);
  config.OversampleH = 2;
  io.FontGlobalScale = 1 / density;
  for (const char* path : system_fonts) {
    if (std::ifstream(path) && io.Fonts->AddFontFromFileTTF(path, config.SizePixels, &config, glyph_ranges.data()))
      return;
  }
  io.Fonts->AddFontDefault(&config);
}

void set_colors(ImU32 color, std::initializer_list<ImGuiCol> places) {
  for (const ImGuiCol place : places) ImGui::GetStyle().Colors[place] = ImGui::ColorConvertU32ToFloat4(color);
}

}  // namespace

void apply_theme(float scale, float density) {
  load_font(scale, density);
  ImGui::GetIO().Fonts->Build();
  ImGuiStyle& style = ImGui::GetStyle();
  style.WindowPadding = {12, 10};
  style.FramePadding = {7, 3};
  style.ItemSpacing = {8, 5};
  style.CellPadding = {6, 2};
  style.WindowBorderSize = 0;
  style.ScrollbarSize = 11;
  style.GrabMinSize = 8;
  style.FrameRounding = style.GrabRounding = style.PopupRounding = 3;
  style.ScaleAllSizes(scale);

  set_colors(ink::plain, {ImGuiCol_Text});
  set_colors(ink::faint, {ImGuiCol_TextDisabled});
  set_colors(IM_COL32(20, 23, 29, 248), {ImGuiCol_WindowBg, ImGuiCol_PopupBg});
  set_colors(IM_COL32(40, 45, 56, 255), {ImGuiCol_FrameBg, ImGuiCol_Button, ImGuiCol_Header, ImGuiCol_TableHeaderBg});
  set_colors(IM_COL32(54, 62, 78, 255), {ImGuiCol_FrameBgHovered, ImGuiCol_FrameBgActive, ImGuiCol_ButtonHovered,
                                         ImGuiCol_HeaderHovered, ImGuiCol_Separator, ImGuiCol_TableBorderLight});
  set_colors(with_alpha(ink::accent, 110), {ImGuiCol_SliderGrab, ImGuiCol_ButtonActive, ImGuiCol_HeaderActive});
  set_colors(ink::accent, {ImGuiCol_SliderGrabActive, ImGuiCol_CheckMark});
  set_colors(IM_COL32(255, 255, 255, 7), {ImGuiCol_TableRowBgAlt});
  set_colors(0, {ImGuiCol_ScrollbarBg});
}

void label(std::string_view text, ImU32 color) {
  ImGui::PushStyleColor(ImGuiCol_Text, color);
  ImGui::TextUnformatted(text.empty() ? "" : text.data(), text.empty() ? nullptr : text.data() + text.size());
  ImGui::PopStyleColor();
}

void label_right(std::string_view text, ImU32 color) {
  const float spare = ImGui::GetContentRegionAvail().x - ImGui::CalcTextSize(text.data(), text.data() + text.size()).x;
  ImGui::SetCursorPosX(ImGui::GetCursorPosX() + std::max(spare, 0.0F));
  label(text, color);
}

void tooltip(std::string_view text) {
  if (text.empty() || !ImGui::IsItemHovered() || ImGui::IsItemActive()) return;
  ImGui::BeginTooltip();
  ImGui::PushTextWrapPos(em(32));
  label(text);
  ImGui::PopTextWrapPos();
  ImGui::EndTooltip();
}

}  // namespace texstream::tool::viewer

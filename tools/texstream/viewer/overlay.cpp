#include "viewer/overlay.hpp"

#include <algorithm>
#include <cmath>

#include "viewer/theme.hpp"

namespace texstream::tool::viewer {
namespace {

constexpr ImGuiWindowFlags fixed_panel =
    ImGuiWindowFlags_NoTitleBar | ImGuiWindowFlags_NoMove | ImGuiWindowFlags_NoResize;

std::string milliseconds_text(double value) { return join(value, " ms"); }
std::string bytes_text(double value) { return to_text(Bytes{static_cast<std::uint64_t>(value)}); }

void begin_panel(const char* name, ImVec2 corner, ImVec2 size) {
  ImGui::SetNextWindowPos(corner);
  ImGui::SetNextWindowSize(size);
  ImGui::Begin(name, nullptr, fixed_panel);
}

void divider() {
  ImGui::Spacing();
  ImGui::Separator();
  ImGui::Spacing();
}

// As in shaders/fragment.glsl.
void draw_tint_legend() {
  const auto legend = std::to_array<std::pair<std::string_view, ImU32>>({{"placeholder", IM_COL32(255, 90, 255, 255)},
                                                                         {"3+ short", ink::bad},
                                                                         {"1 short", ink::waiting},
                                                                         {"right", ink::good},
                                                                         {"spare", ink::accent}});
  for (const auto& [meaning, color] : legend) {
    label(meaning, color);
    ImGui::SameLine();
  }
  ImGui::NewLine();
}

void draw_help(bool has_pivot) {
  const auto help = std::to_array<std::pair<std::string_view, std::string_view>>(
      {{"Drag", has_pivot ? "Turn the model" : "Look round"},
       {"Right drag, wheel", "Pan, go nearer"},
       {"W A S D Q E", "Fly; Shift is faster"},
       {"Click a row", "Go to the texture"},
       {"Drop files", "Load them"},
       {"H, Esc", "Hide the panels, quit"}});
  for (const auto& [input, effect] : help) {
    label(input, ink::faint);
    ImGui::SameLine(em(10.5F));
    label(effect, ink::faint);
  }
}

}  // namespace

Overlay::Overlay(Backend backend)
    : backend_(backend),
      pump_("Pump time", ink::violet, milliseconds_text),
      uploaded_("Uploaded", ink::accent, bytes_text),
      memory_("Memory", ink::good, bytes_text),
      controls_(backend) {}

void Overlay::notify(std::string_view message, ImU32 color) {
  notice_ = printable(message);
  notice_color_ = color;
  notice_end_ = ImGui::GetTime() + (color == ink::bad ? 10 : 4);
}

void Overlay::record(Flight& flight) {
  const StreamerStats stats = flight.streamer().stats();
  pump_.add(flight.pump_ms());
  uploaded_.add(static_cast<double>(stats.upload.frame_bytes),
                static_cast<double>(flight.streamer().uploader().settings().bytes_per_frame));
  memory_.add(static_cast<double>(stats.memory_bytes),
              stats.memory_budget < unlimited_budget ? static_cast<double>(stats.memory_budget) : 0);
}

void Overlay::take_shortcuts(Switches& switches) {
  const ImGuiIO& io = ImGui::GetIO();
  if (io.WantTextInput) return;
  for (const ImWchar character : io.InputQueueCharacters) {
    if (character == ' ') switches.touring = !switches.touring;
    if (character == 'm' || character == 'M') switches.tinted = !switches.tinted;
    if (character == 'h' || character == 'H') switches.panels = !switches.panels;
    if (character == search_key) {
      switches.panels = true;
      list_.focus_search();
    }
  }
}

std::optional<Texture> Overlay::draw(Flight& flight, Switches& switches) {
  take_shortcuts(switches);
  const ImVec2 window = ImGui::GetIO().DisplaySize;
  uncovered_ = {0, 0, window.x, window.y};
  std::optional<Texture> chosen;
  // In a small window they would leave nothing to see.
  if (switches.panels && window.x >= em(40) && window.y >= em(20)) {
    const float side = em(23);
    const float top = std::round(window.y - std::clamp(0.28F * window.y, em(9), em(22)));
    uncovered_ = {side, 0, window.x - side, top};
    begin_panel("Streamer", {0, 0}, {side, window.y});
    draw_side(flight, switches);
    ImGui::End();
    begin_panel("Textures", {side, top}, {window.x - side, window.y - top});
    chosen = list_.draw(flight.streamer().stats());
    ImGui::End();
  }
  if (ImGui::GetTime() < notice_end_) draw_notice();
  return chosen;
}

void Overlay::draw_side(Flight& flight, Switches& switches) {
  const Abilities abilities = flight.renderer().abilities();
  label(printable(flight.renderer().device().name()));
  label(join(backend_ == Backend::gl ? "OpenGL, " : "Vulkan, ", abilities.bindless ? "bindless" : "bound per draw",
             abilities.feedback ? ", shader feedback" : ", CPU demand"),
        ink::faint);
  divider();
  pump_.draw();
  tooltip("The render thread's time in begin_frame() and end_frame()");
  uploaded_.draw();
  tooltip("Bytes uploaded in each frame, under their budget");
  memory_.draw();
  tooltip("GPU memory for textures, under its budget");
  const StreamerStats stats = flight.streamer().stats();
  label(join(Bytes{stats.full_bytes}, " with every level"), ink::faint);
  ImGui::SameLine();
  const std::uint32_t pending = flight.streamer().progress().pending_textures;
  label_right(pending != 0 ? join(pending, " pending") : "settled", pending != 0 ? ink::waiting : ink::faint);
  divider();
  if (const Result<void> changed = controls_.draw(flight); !changed) notify(changed.error().message, ink::bad);
  if (stats.budget_unreachable) label("What is pinned exceeds the budget", ink::bad);
  divider();
  ImGui::Checkbox("Tour (Space)", &switches.touring);
  ImGui::SameLine(em(10.5F));
  ImGui::Checkbox("Mip tint (M)", &switches.tinted);
  if (switches.tinted) draw_tint_legend();
  divider();
  draw_help(flight.scene().pivot.has_value());
}

void Overlay::draw_notice() const {
  ImGui::SetNextWindowPos({uncovered_.x + uncovered_.z / 2, em(1)}, ImGuiCond_Always, {0.5F, 0});
  ImGui::PushStyleVar(ImGuiStyleVar_WindowRounding, em(0.4F));
  ImGui::Begin("Notice", nullptr,
               fixed_panel | ImGuiWindowFlags_AlwaysAutoResize | ImGuiWindowFlags_NoInputs |
                   ImGuiWindowFlags_NoFocusOnAppearing);
  ImGui::PushTextWrapPos(0.85F * uncovered_.z);
  label(notice_, notice_color_);
  ImGui::PopTextWrapPos();
  ImGui::End();
  ImGui::PopStyleVar();
}

}  // namespace texstream::tool::viewer

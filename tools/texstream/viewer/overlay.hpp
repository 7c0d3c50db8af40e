#pragma once

#include <optional>
#include <string>

#include "scene/flight.hpp"
#include "viewer/controls.hpp"
#include "viewer/plot.hpp"
#include "viewer/texture_list.hpp"

namespace texstream::tool::viewer {

/// What the user switches, with the overlay or with a key.
struct Switches {
  bool touring = true;
  bool tinted = false;
  bool panels = true;
};

/// The panels: figures and settings down the left, and the textures along the bottom.
class Overlay {
 public:
  explicit Overlay(Backend backend);

  [[nodiscard]] TextureList& list() { return list_; }
  /// Shows over the picture for some seconds.
  void notify(std::string_view message, ImU32 color);

  /// After each frame.
  void record(Flight& flight);
  /// Within ImGui's frame. Returns the texture that the user wants to see.
  std::optional<Texture> draw(Flight& flight, Switches& switches);

  /// The top left corner and the size of what the panels left in view, in ImGui's units.
  [[nodiscard]] glm::vec4 uncovered() const { return uncovered_; }

 private:
  void take_shortcuts(Switches& switches);
  void draw_side(Flight& flight, Switches& switches);
  void draw_notice() const;

  Backend backend_;
  Plot pump_;
  Plot uploaded_;
  Plot memory_;
  Controls controls_;
  TextureList list_;
  glm::vec4 uncovered_ = {};
  std::string notice_;
  ImU32 notice_color_ = 0;
  double notice_end_ = 0;
};

}  // namespace texstream::tool::viewer

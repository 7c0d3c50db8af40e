#pragma once

#include <array>
#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include <imgui.h>

#include "scene/scene.hpp"

namespace texstream::tool::viewer {

inline constexpr char search_key = '/';

/// A scene's textures and how each stands, to search and to sort.
class TextureList {
 public:
  struct Row {
    Texture texture;
    std::string name;
    TextureStatus status;
  };

  void set_scene(const Scene& scene);

  /// Asks for every status, if it is time to. Returns whether it did.
  bool refresh(const Streamer& streamer);
  /// In the order of Scene::textures, with each texture once.
  [[nodiscard]] const std::vector<Row>& rows() const { return rows_; }

  void focus_search() { wants_focus_ = true; }
  /// Returns the texture that the user clicked.
  std::optional<Texture> draw(const StreamerStats& stats);

 private:
  void draw_search(const StreamerStats& stats);
  bool draw_row(const Row& row) const;
  void take_sort_order();
  void arrange();

  std::vector<Row> rows_;
  /// Those that the search finds, in the order shown.
  std::vector<const Row*> found_;
  std::array<char, 256> search_ = {};
  int sort_column_ = -1;
  bool descending_ = false;
  bool wants_focus_ = false;
  Texture selected_;
  std::chrono::steady_clock::time_point next_refresh_;
};

}  // namespace texstream::tool::viewer

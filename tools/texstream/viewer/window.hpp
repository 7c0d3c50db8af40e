#pragma once

#include <deque>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <imgui.h>

#include "render/renderer.hpp"
#include "viewer/free_camera.hpp"

namespace texstream::tool::viewer {

/// GLFW, its one window, and Dear ImGui's context, which gets the input. Main thread.
class Window {
 public:
  Window(Backend backend, Extent size);
  Window(const Window&) = delete;
  Window& operator=(const Window&) = delete;
  ~Window();

  [[nodiscard]] GLFWwindow* handle() const { return window_.get(); }
  void set_title(const std::string& title);

  void close();
  [[nodiscard]] bool is_closed() const;

  /// Takes in what has happened. If `idle`, it first waits a moment for something to; while minimised it goes on
  /// waiting.
  void poll(bool idle);
  /// Begins ImGui's frame, for a picture of this many pixels.
  void begin_overlay(Extent size);

  [[nodiscard]] std::vector<std::filesystem::path> take_drop() { return std::exchange(dropped_, {}); }
  /// The input that the overlay does not want. Once in each of its frames.
  [[nodiscard]] Steering take_steering();

 private:
  /// A key's change, or with no key a character.
  struct Keystroke {
    std::optional<int> key;
    int scancode = 0;
    int action = 0;
    int modifiers = 0;
    unsigned character = 0;
  };

  static Window& of(GLFWwindow* window);
  void listen();
  void take(const Keystroke& stroke);
  void forward_keystrokes();
  /// Right, up and forward, from -1 to 1, or more with Shift. A tap counts for one frame.
  [[nodiscard]] glm::vec3 take_movement() const;

  std::shared_ptr<void> library_;
  std::unique_ptr<GLFWwindow, void (*)(GLFWwindow*)> window_;
  std::unique_ptr<ImGuiContext, void (*)(ImGuiContext*)> overlay_;
  std::deque<Keystroke> keystrokes_;
  /// ImGui takes a moment to focus the search field, and keystrokes wait for it, this long at most.
  int frames_until_typing_ = 0;
  /// Where a button has gone down since the last frame.
  std::optional<ImVec2> pressed_at_;
  ImVec2 cursor_;
  std::vector<std::filesystem::path> dropped_;
};

}  // namespace texstream::tool::viewer

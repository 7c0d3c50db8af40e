#include "viewer/window.hpp"

#include <algorithm>
#include <cstdlib>

#include <GLFW/glfw3.h>
#include <backends/imgui_impl_glfw.h>

#include "support/console.hpp"
#include "support/failure.hpp"
#include "viewer/texture_list.hpp"
#include "viewer/theme.hpp"
#include "viewer/viewer.hpp"

namespace texstream::tool::viewer {
namespace {

/// Before 1.87, it sees only how keys and buttons stand at the start of a frame.
constexpr bool imgui_queues_input = IMGUI_VERSION_NUM >= 18700;

std::string_view glfw_error() {
  const char* text = nullptr;
  glfwGetError(&text);
  return text ? text : "no cause is known";
}

bool names_a_display() {
#if defined(_WIN32) || defined(__APPLE__)
  return true;
#else
  const auto is_set = [](const char* name) {
    const char* value = std::getenv(name);
    return value && *value != '\0';
  };
  return is_set("DISPLAY") || is_set("WAYLAND_DISPLAY");
#endif
}

std::shared_ptr<void> start_glfw() {
  if (!glfwInit()) throw Failure("the display cannot be opened: ", glfw_error());
  return {nullptr, [](void*) { glfwTerminate(); }};
}

GLFWwindow* open_window(Backend backend, Extent size) {
  // An X server answers a larger one with an error that ends the process.
  check_target_size(size, 16384);
  glfwWindowHint(GLFW_CLIENT_API, backend == Backend::gl ? GLFW_OPENGL_API : GLFW_NO_API);
  glfwWindowHint(GLFW_CONTEXT_VERSION_MAJOR, 3);
  glfwWindowHint(GLFW_CONTEXT_VERSION_MINOR, 3);
  glfwWindowHint(GLFW_OPENGL_PROFILE, GLFW_OPENGL_CORE_PROFILE);
  glfwWindowHint(GLFW_OPENGL_FORWARD_COMPAT, GLFW_TRUE);
  glfwWindowHint(GLFW_DEPTH_BITS, 0);
  glfwWindowHint(GLFW_STENCIL_BITS, 0);
  glfwWindowHint(GLFW_SCALE_TO_MONITOR, GLFW_TRUE);
  GLFWwindow* window =
      glfwCreateWindow(static_cast<int>(size.width), static_cast<int>(size.height), "texstream", nullptr, nullptr);
  if (!window) throw Failure("the window cannot be opened: ", glfw_error(), ". Try --headless");
  return window;
}

/// Pixels to one of the window's own units.
float pixel_density(GLFWwindow* window) {
  int units = 0;
  int pixels = 0;
  glfwGetWindowSize(window, &units, nullptr);
  glfwGetFramebufferSize(window, &pixels, nullptr);
  return units > 0 && pixels > 0 ? static_cast<float>(pixels) / static_cast<float>(units) : 1;
}

}  // namespace

bool has_display() {
  if (!names_a_display()) return false;
  if (!glfwInit()) {
    log_warnings(LogLevel::warning, join("there will be no window: ", glfw_error()));
    return false;
  }
  return true;
}

Window::Window(Backend backend, Extent size)
    : library_(start_glfw()),
      window_(open_window(backend, size), glfwDestroyWindow),
      overlay_(ImGui::CreateContext(), ImGui::DestroyContext) {
  ImGui::GetIO().IniFilename = nullptr;
  float scale = 1;
  glfwGetWindowContentScale(handle(), &scale, nullptr);
  apply_theme(scale / pixel_density(handle()), pixel_density(handle()));
  ImGui_ImplGlfw_InitForOther(handle(), true);
  listen();
}

Window::~Window() { ImGui_ImplGlfw_Shutdown(); }

Window& Window::of(GLFWwindow* window) { return *static_cast<Window*>(glfwGetWindowUserPointer(window)); }

// These keep what a slow frame would lose.
void Window::listen() {
  glfwSetWindowUserPointer(handle(), this);
  glfwSetInputMode(handle(), GLFW_STICKY_KEYS, GLFW_TRUE);
  glfwSetKeyCallback(handle(), [](GLFWwindow* window, int key, int scancode, int action, int modifiers) {
    if (action != GLFW_REPEAT) of(window).take({key, scancode, action, modifiers});
  });
  glfwSetCharCallback(handle(),
                      [](GLFWwindow* window, unsigned character) { of(window).take({.character = character}); });
  if (!imgui_queues_input) {
    glfwSetCursorPosCallback(handle(), [](GLFWwindow* window, double x, double y) {
      of(window).cursor_ = {static_cast<float>(x), static_cast<float>(y)};
    });
    glfwSetMouseButtonCallback(handle(), [](GLFWwindow* window, int button, int action, int modifiers) {
      if (action == GLFW_PRESS) of(window).pressed_at_ = of(window).cursor_;
      ImGui_ImplGlfw_MouseButtonCallback(window, button, action, modifiers);
    });
  }
  glfwSetDropCallback(handle(), [](GLFWwindow* window, int count, const char** paths) {
    for (int i = 0; i < count; ++i) of(window).dropped_.push_back(path_from_utf8(paths[i]));
  });
}

void Window::take(const Keystroke& stroke) {
  keystrokes_.push_back(stroke);
  if (imgui_queues_input) forward_keystrokes();
}

void Window::forward_keystrokes() {
  while (!keystrokes_.empty() && frames_until_typing_ == 0) {
    const Keystroke stroke = keystrokes_.front();
    keystrokes_.pop_front();
    if (!stroke.key) {
      ImGui_ImplGlfw_CharCallback(handle(), stroke.character);
      if (stroke.character == search_key && !ImGui::GetIO().WantTextInput) frames_until_typing_ = 10;
      continue;
    }
    if (stroke.key == GLFW_KEY_ESCAPE && stroke.action == GLFW_PRESS && !ImGui::GetIO().WantTextInput) close();
    ImGui_ImplGlfw_KeyCallback(handle(), *stroke.key, stroke.scancode, stroke.action, stroke.modifiers);
    const bool edits = *stroke.key >= GLFW_KEY_ESCAPE && *stroke.key < GLFW_KEY_LEFT_SHIFT;
    const bool needs_own_frame = edits || (stroke.modifiers & (GLFW_MOD_CONTROL | GLFW_MOD_SUPER)) != 0;
    if (needs_own_frame && !imgui_queues_input) return;
  }
}

void Window::set_title(const std::string& title) { glfwSetWindowTitle(handle(), title.c_str()); }

void Window::close() { glfwSetWindowShouldClose(handle(), GLFW_TRUE); }

bool Window::is_closed() const { return glfwWindowShouldClose(handle()) != 0; }

void Window::poll(bool idle) {
  idle&& keystrokes_.empty() ? glfwWaitEventsTimeout(0.1) : glfwPollEvents();
  while (glfwGetWindowAttrib(handle(), GLFW_ICONIFIED) && !is_closed()) glfwWaitEvents();
}

void Window::begin_overlay(Extent size) {
  frames_until_typing_ = ImGui::GetIO().WantTextInput ? 0 : std::max(frames_until_typing_ - 1, 0);
  forward_keystrokes();
  ImGui_ImplGlfw_NewFrame();
  ImGuiIO& io = ImGui::GetIO();
  if (pressed_at_) io.MousePos = *std::exchange(pressed_at_, std::nullopt);
  // The window may have changed again since the picture got its size.
  const float density = pixel_density(handle());
  io.DisplayFramebufferScale = {density, density};
  io.DisplaySize = {static_cast<float>(size.width) / density, static_cast<float>(size.height) / density};
  ImGui::NewFrame();
}

Steering Window::take_steering() {
  const ImGuiIO& io = ImGui::GetIO();
  Steering steering;
  const glm::vec3 movement = take_movement();
  if (!io.WantTextInput && frames_until_typing_ == 0) steering.travel = movement * std::min(io.DeltaTime, 0.2F);
  if (io.WantCaptureMouse) return steering;
  const auto drag = [&](ImGuiMouseButton button) {
    const bool is_held =
        (ImGui::IsMouseDown(button) && !ImGui::IsMouseClicked(button)) || ImGui::IsMouseReleased(button);
    return is_held ? glm::vec2(io.MouseDelta.x, io.MouseDelta.y) / io.DisplaySize.y : glm::vec2(0);
  };
  steering.turn = drag(ImGuiMouseButton_Left);
  steering.pan = drag(ImGuiMouseButton_Right) + drag(ImGuiMouseButton_Middle);
  steering.wheel = io.MouseWheel;
  return steering;
}

glm::vec3 Window::take_movement() const {
  const auto held = [this](int key) { return glfwGetKey(handle(), key) == GLFW_PRESS ? 1.0F : 0.0F; };
  const glm::vec3 along(held(GLFW_KEY_D) + held(GLFW_KEY_RIGHT) - held(GLFW_KEY_A) - held(GLFW_KEY_LEFT),
                        held(GLFW_KEY_E) - held(GLFW_KEY_Q),
                        held(GLFW_KEY_W) + held(GLFW_KEY_UP) - held(GLFW_KEY_S) - held(GLFW_KEY_DOWN));
  return along * (held(GLFW_KEY_LEFT_SHIFT) + held(GLFW_KEY_RIGHT_SHIFT) > 0 ? 4.0F : 1.0F);
}

}  // namespace texstream::tool::viewer

// The host that texstream attaches to: a device of either API, its frames, and one target, which a window may show.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include <texstream/device.hpp>

#include "render/backend.hpp"
#include "render/pass.hpp"
#include "support/output.hpp"

struct GLFWwindow;

namespace texstream::tool {

inline constexpr std::uint32_t frames_in_flight = 2;

struct RendererOptions {
  Extent size;
  /// The target keeps exactly what shaders write. Otherwise it is sRGB.
  bool exact = false;
  /// Four samples a pixel. By default unless it is exact, or a software driver has a window to keep up with.
  std::optional<bool> multisampled = std::nullopt;
  /// Shaders report demand, if the device lets them.
  bool feedback = true;
  std::uint32_t slots = 0;
  /// Shows every frame that draws, under Dear ImGui's latest draw data. It and ImGui's context outlive the renderer.
  GLFWwindow* window = nullptr;
};

/// What the renderer makes of its device.
struct Abilities {
  /// Draws ignore Draw::textures, so instances with different textures can share one.
  bool bindless = false;
  bool feedback = false;
  /// It draws on the cores that the streamer's workers need too.
  bool software = false;
};

/// A frame is begin(), any one draw(), and submit(). Everything is for one thread, and throws Failure.
class Renderer {
 public:
  Renderer() = default;
  Renderer(const Renderer&) = delete;
  Renderer& operator=(const Renderer&) = delete;
  virtual ~Renderer() = default;

  [[nodiscard]] virtual Device& device() = 0;
  [[nodiscard]] virtual Abilities abilities() const = 0;

  /// Between frames.
  virtual void set_geometry(const Geometry& geometry) = 0;

  /// With a window, before each frame and before ImGui's: gives the target the window's size, and returns that.
  virtual Extent fit_window() = 0;

  virtual UploadPhase begin() = 0;
  virtual void draw(const Frame& frame, const Pass& pass) = 0;
  virtual void submit(Submission submission) = 0;

  /// Waits for the frames submitted so far.
  virtual void finish() = 0;
  /// What the latest draw() left in the target. Between frames.
  [[nodiscard]] virtual Picture read() = 0;
};

[[nodiscard]] std::unique_ptr<Renderer> make_renderer(Backend backend, const RendererOptions& options);

[[nodiscard]] std::unique_ptr<Renderer> make_vulkan_renderer(const RendererOptions& options);
[[nodiscard]] std::unique_ptr<Renderer> make_gl_renderer(const RendererOptions& options);

[[nodiscard]] bool is_multisampled(const RendererOptions& options, bool software);

/// Fails unless a target of this size is within the device's limit.
void check_target_size(Extent size, std::uint32_t longest_side);

}  // namespace texstream::tool

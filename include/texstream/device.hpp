// What the Vulkan and OpenGL devices have in common. Make one with vulkan::Device::attach or gl::Device::attach.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <utility>

#include <texstream/export.hpp>
#include <texstream/frame.hpp>
#include <texstream/handle.hpp>
#include <texstream/result.hpp>
#include <texstream/texture_desc.hpp>

namespace texstream {

/// An image that the device made, or one of the host's that was registered with it.
using ImageHandle = Handle<struct ImageTag>;

/// A texture's place in the descriptor table: the number that shaders take.
enum class ShaderIndex : std::uint32_t {
  black = 0,        ///< (0, 0, 0, 255)
  white = 1,        ///< (255, 255, 255, 255)
  flat_normal = 2,  ///< (128, 128, 255, 255)
  dielectric = 3,   ///< (10, 10, 10, 0)
  error = 4,        ///< The magenta and black checkerboard.
  invalid = 0xFFFFFFFF,
};

/// The slots above, which hold 2D textures and are never given to another.
inline constexpr std::uint32_t reserved_slot_count = 5;

/// The host's device or context, as texstream sees it. A Streamer or Uploader keeps it attached for as long as it
/// lives. Before the host's own device goes, destroy all of them or call shutdown(). Detaching waits for texstream's
/// last frame, so the last of them to go does so on the render thread.
class TEXSTREAM_API Device {
 public:
  Device(Device&&) noexcept = default;
  Device& operator=(Device&&) noexcept = default;
  ~Device() = default;

  // Queries. Any thread.

  /// The driver's name for the GPU.
  [[nodiscard]] const std::string& name() const;
  /// Whether shaders can index the whole table. If not, bind each draw's textures by their index.
  [[nodiscard]] bool bindless() const;
  /// The size of the table, reserved slots included: DeviceOptions::slot_count, unless the GPU allows fewer.
  [[nodiscard]] std::uint32_t slot_count() const;
  /// Whether fragment shaders can report the resolution they need.
  [[nodiscard]] bool supports_feedback() const;
  /// On OpenGL this includes ETC2 and ASTC that the driver only emulates, so prefer BC formats where there is a choice.
  [[nodiscard]] bool can_sample(Format format) const;
  [[nodiscard]] float max_anisotropy() const;
  /// ErrorCode::device_lost from the moment a loss is noticed.
  Result<void> status() const;
  Result<TextureDesc> describe(ImageHandle image) const;

  // The frame. Render thread.

  /// For a host with neither a Streamer nor an Uploader. If there is one, these call its own, with one warning.
  /// begin_frame() waits until the frame that is frames_in_flight older has completed, which a host that paces its
  /// frames has done already.
  Frame begin_frame(UploadPhase phase);
  Submission end_frame(Frame frame);

  /// Says that the latest frame never reached the GPU. The next frame records its uploads again.
  void submission_failed(Submission submission);

  /// Waits for running jobs and submitted frames, and frees all that texstream has made on the GPU. It never calls the
  /// driver or your allocator again, so you may destroy those. Our objects that are left can be destroyed at any time,
  /// hold no textures, and otherwise behave as after the loss of the device. Call it between frames, not from one of
  /// our callbacks, and while no other thread is inside one of our calls.
  void shutdown();

 protected:
  explicit Device(std::shared_ptr<gpu::Context> context) : context_(std::move(context)) {}
  [[nodiscard]] gpu::Context& context() const { return *context_; }

 private:
  friend struct detail::Access;

  std::shared_ptr<gpu::Context> context_;
};

}  // namespace texstream

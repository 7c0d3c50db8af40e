// A host renderer for tests, on a real driver. Tests written against it run on every driver and both APIs.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include <texstream/device.hpp>

namespace texstream::test {

using Rgba = std::array<std::uint8_t, 4>;

/// What a draw gave: each value that the shader read, clamped, times 255 and rounded. An sRGB texture therefore shows
/// as linear light. Row 0 is where v = 0.
struct Picture {
  std::uint32_t width = 0;
  std::uint32_t height = 0;
  std::vector<Rgba> pixels;

  [[nodiscard]] Rgba at(std::uint32_t x, std::uint32_t y) const { return pixels.at(std::size_t{y} * width + x); }
};

/// A test's own shader, with the inputs of draw.frag. It must live as long as the program, since pipelines are kept.
struct Shader {
  std::vector<std::uint32_t> spirv;
  /// For OpenGL, from its #version line on.
  std::string glsl;
  /// Then it has groups of 8x8, and writes packed pixels to the storage buffer at binding 5 (of set 1).
  bool is_compute = false;
};

/// One quad that fills a picture of its own.
struct Draw {
  enum class Read : std::uint8_t {
    /// texelFetch of the texel at `origin` + the pixel's position. Cubes are sampled at the texel's centre.
    fetch,
    /// ts_sample() and its kin at uv * uv_scale, with fading and feedback. Not for 1D shapes and cube arrays.
    sample,
  };

  ShaderIndex index = {};
  Shape shape = Shape::d2;
  std::uint32_t width = 1;
  std::uint32_t height = 1;
  Read read = Read::fetch;
  /// Counted from the first resident level.
  std::uint32_t level = 0;
  /// z is the layer, face or slice, as in Region; Read::sample uses z alone.
  Offset origin = {};
  std::array<float, 2> uv_scale = {1, 1};
  /// Takes the place of `shape` and `read`.
  const Shader* shader = nullptr;
  /// What to bind without bindless textures, if not just `index`: at most five, from binding 0.
  std::vector<ShaderIndex> bound = {};
};

/// Waits for the draw's frame, which must have been submitted.
using PendingPicture = std::function<Picture()>;

struct GpuOptions {
  std::uint32_t frames_in_flight = 2;
  std::uint32_t slots = 256;
  /// On Vulkan, the hardware_profile() that the library sees. If empty, TEXSTREAM_TEST_HARDWARE may name one.
  std::string hardware = {};
  /// Vulkan only. Every Draw then needs a shader of its own.
  std::uint32_t separate_samplers = 0;
};

/// Any validation message or GL error fails the running test. Render thread, unless it says otherwise.
class Gpu {
 public:
  virtual ~Gpu() = default;

  virtual Device& device() = 0;
  [[nodiscard]] virtual bool is_gl() const = 0;
  /// What the library has logged so far. Any thread.
  [[nodiscard]] virtual std::vector<std::string> log() const = 0;

  /// Starts a frame's commands, first waiting for the frame that is frames_in_flight older and no other.
  virtual UploadPhase begin() = 0;
  virtual PendingPicture draw(const Frame& frame, const Draw& draw) = 0;
  /// Does not wait.
  virtual void submit(Submission submission) = 0;

  /// Images for the uploader: the library's, and the host's own, registered. Destroy them before the Gpu.
  virtual ImageHandle create_image(const TextureDesc& desc) = 0;
  virtual ImageHandle create_host_image(const TextureDesc& desc) = 0;
  /// Any thread.
  virtual void destroy(ImageHandle image) = 0;
  /// The level's bytes as stored, with no padding, after all that was submitted. Between frames.
  virtual std::vector<std::byte> read_level(ImageHandle image, std::uint32_t level) = 0;
};

/// On the driver that TEXSTREAM_TEST_DRIVER names: lavapipe, swiftshader, stock, gl or gl33. Throws, which fails the
/// test, if it cannot be had.
std::unique_ptr<Gpu> make_gpu(const GpuOptions& options = {});

std::unique_ptr<Gpu> make_vulkan_gpu(const std::string& driver, const GpuOptions& options);
std::unique_ptr<Gpu> make_gl_gpu(const std::string& driver, const GpuOptions& options);

}  // namespace texstream::test

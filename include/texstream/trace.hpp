// Shows a profiler what each load is doing.
#pragma once

#include <cstdint>
#include <string_view>

#include <texstream/export.hpp>
#include <texstream/texture.hpp>

namespace texstream {

enum class LoadStage : std::uint8_t {
  open,      ///< Opening the file and reading its header.
  allocate,  ///< Making the image and its view. Not on OpenGL, where begin_frame() does it.
  decode,    ///< Decompressing or converting texels in CPU memory. May lie inside `fill`.
  fill,      ///< Writing one strip of texels to staging.
  show,      ///< The last copy is recorded, and the index shows the new image from this frame on. Takes no time.
};

/// A string literal. Any thread.
[[nodiscard]] TEXSTREAM_API std::string_view to_string(LoadStage stage);

struct TraceEvent {
  LoadStage stage = LoadStage::open;
  Texture texture;
  /// What messages call the texture. Valid during the call.
  std::string_view name;
  /// The sharpest level of the new image, and the bytes that this stage handles. Both are 0 for `open`.
  std::uint32_t level = 0;
  std::uint64_t bytes = 0;
};

/// Implement this to see loads in your profiler, and set StreamerOptions::tracer. Called on workers and on the render
/// thread, several at once, with no lock held. On each thread the pairs nest like scopes. Must not throw.
class TEXSTREAM_API Tracer {
 public:
  virtual ~Tracer() = default;

  virtual void begin(const TraceEvent& event) = 0;
  virtual void end(const TraceEvent& event) = 0;
};

}  // namespace texstream

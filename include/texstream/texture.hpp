// A streamed texture: its handle, what can be asked of it, and what can be learned about it.
#pragma once

#include <cstdint>
#include <optional>

#include <texstream/handle.hpp>
#include <texstream/import.hpp>
#include <texstream/jobs.hpp>
#include <texstream/result.hpp>
#include <texstream/sampler.hpp>
#include <texstream/texture_desc.hpp>

namespace texstream {

using Texture = Handle<struct TextureTag>;

/// A resolution is a count of texels along a texture's longest side. This one is as sharp as the file allows.
inline constexpr std::uint32_t full_resolution = UINT32_MAX;

/// What shows until the texels arrive. The colours are those of the reserved ShaderIndex values.
enum class Placeholder : std::uint8_t { black, white, flat_normal, dielectric };

/// A texture's claim on the memory budget. See docs/budget.md.
struct Residency {
  /// Orders loads. When memory is short, each step of priority is worth one level of sharpness.
  Priority priority = Priority::normal;
  /// Keeps max_resolution resident, seen or not, ahead of every texture that is not pinned.
  bool pinned = false;
  /// Kept, seen or not, until no other texture has anything left to give but its tail.
  std::uint32_t min_resolution = 0;
  /// Larger levels are not loaded, except that the smallest level always may be.
  std::uint32_t max_resolution = full_resolution;

  friend bool operator==(const Residency&, const Residency&) = default;
};

enum class SlotMode : std::uint8_t {
  stable,     ///< One index for as long as the texture is held.
  on_demand,  ///< A slot only while it is in use, so that there can be more textures than slots. Use it each frame.
};

/// Requests for one key share a texture if they differ in nothing but `residency` and `initial_resolution`. The
/// shared texture gets the stronger of their claims, for as long as each is held. Requests that differ only in
/// `sampler`, `placeholder` or `slot` are separate textures that show one image, which is read and paid for once.
struct TextureRequest {
  Content content = Content::color;
  /// What the shader samples. A file that cannot be viewed so fails.
  Shape shape = Shape::d2;
  SamplerDesc sampler = {};
  /// By default white for colour, flat for a normal map, and black for data.
  std::optional<Placeholder> placeholder = std::nullopt;
  ImportOptions import = {};
  Residency residency = {};
  /// What is wanted until the first demand arrives. By default full_resolution, or just the tail with feedback on.
  std::optional<std::uint32_t> initial_resolution = std::nullopt;
  SlotMode slot = SlotMode::stable;
};

enum class TextureState : std::uint8_t {
  empty,     ///< The null key. Shows its placeholder.
  loading,   ///< Shows its placeholder; texels are on their way, or wait for memory.
  evicted,   ///< Shows its placeholder; loads when it is used.
  resident,  ///< Shows its own texels, from TextureStatus::resident_level down.
  failed,    ///< Shows the checkerboard.
};

struct TextureStatus {
  TextureState state = TextureState::loading;
  /// Why it failed. In other states, the fault that is being retried or that stopped a reload.
  std::optional<Error> error = std::nullopt;
  /// The whole texture as the GPU would hold it, once its header has been read.
  std::optional<TextureDesc> desc = std::nullopt;
  /// The sharpest level on the GPU, and the one that demand asks for.
  std::optional<std::uint32_t> resident_level = std::nullopt;
  std::optional<std::uint32_t> wanted_level = std::nullopt;
  /// GPU memory that it holds, and would hold with every level.
  std::uint64_t bytes = 0;
  std::uint64_t full_bytes = 0;
};

}  // namespace texstream

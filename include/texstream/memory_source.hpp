// Textures that the host already holds in memory.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include <texstream/export.hpp>
#include <texstream/source.hpp>

namespace texstream {

/// Bytes that stay valid and unchanged for as long as `owner` lives; with no owner, for as long as the source does.
/// The owner may be let go on any thread.
struct SharedBytes {
  std::span<const std::byte> bytes = {};
  std::shared_ptr<const void> owner = nullptr;

  /// Any thread.
  [[nodiscard]] static SharedBytes take(std::vector<std::byte> bytes) {
    const auto owner = std::make_shared<const std::vector<std::byte>>(std::move(bytes));
    return {*owner, owner};
  }
};

/// Where one level lies, in bytes. A row of a compressed format is a row of blocks.
struct MemoryLevel {
  std::uint64_t offset = 0;
  /// From one row to the next, or 0 for no padding.
  std::uint64_t row_pitch = 0;
  /// From one slice, face or layer to the next, or 0 for no padding.
  std::uint64_t slice_pitch = 0;
};

struct MemoryTexture {
  /// Its format states the colour space.
  TextureDesc desc = {};
  SharedBytes texels = {};
  /// One for each level of `desc`. If empty, the levels follow each other, largest first, with no padding.
  std::vector<MemoryLevel> levels = {};
  /// Have the rest of the chain generated, as for a picture.
  bool wants_mips = false;
};

/// A Source that the host fills. Adding a name again replaces its texture, and a streamer that shows it reloads it.
/// Any thread.
class TEXSTREAM_API MemorySource : public Source {
 public:
  [[nodiscard]] static std::shared_ptr<MemorySource> create();

  /// The bytes of a file of any type that open_image() reads. They are first looked at when the texture loads.
  virtual Result<ResourceId> add_file(std::string_view name, SharedBytes file) = 0;
  /// Fails if the description is impossible, or a level does not lie within the bytes.
  virtual Result<ResourceId> add_texture(std::string_view name, MemoryTexture texture) = 0;
  /// Loads in flight keep the bytes until they end.
  virtual Result<void> remove(std::string_view name) = 0;
};

}  // namespace texstream

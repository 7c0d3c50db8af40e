// The data of an upload: how it is laid out, and who keeps it alive.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <texstream/result.hpp>

namespace texstream {

/// Texels in another layout than the image's, which the driver converts. OpenGL only: see gl::pixel_type().
struct PixelType {
  std::uint32_t format = 0;
  std::uint32_t type = 0;
  std::uint32_t texel_bytes = 0;
};

/// By default the texels have the image's format and no padding. Nothing is read past the last texel of the last row.
struct TexelLayout {
  /// Texels from one row to the next, or 0 for the region's width.
  std::uint32_t row_length = 0;
  /// Rows of texels from one slice or layer to the next, or 0 for the region's height.
  std::uint32_t image_height = 0;
  /// The distance between rows is rounded up to a multiple of this many bytes.
  std::uint32_t row_alignment = 1;
  std::optional<PixelType> pixel_type = std::nullopt;
};

/// Bytes with a stated lifetime. Any thread.
class Texels {
 public:
  /// The bytes are copied before enqueue() returns, straight into staging when there is room.
  [[nodiscard]] static Texels copy(std::span<const std::byte> bytes) { return {bytes, nullptr}; }

  /// The upload owns the bytes.
  [[nodiscard]] static Texels take(std::vector<std::byte> bytes) {
    const std::span<const std::byte> view = bytes;
    return {view, [owned = std::move(bytes)] {}};
  }

  /// The bytes stay valid and unchanged until `release` is called: exactly once, even if the upload is refused, with
  /// no lock held, on the render thread or the one that enqueues or cancels.
  [[nodiscard]] static Texels borrow(std::span<const std::byte> bytes, std::function<void()> release) {
    return {bytes, release ? std::move(release) : [] {}};
  }

  Texels(Texels&& other) noexcept : bytes_(other.bytes_), release_(std::exchange(other.release_, nullptr)) {}
  Texels& operator=(Texels&&) = delete;
  ~Texels() {
    if (release_) release_();
  }

  [[nodiscard]] std::span<const std::byte> bytes() const { return bytes_; }

 private:
  friend struct detail::Access;
  Texels(std::span<const std::byte> bytes, std::function<void()> release)
      : bytes_(bytes), release_(std::move(release)) {}

  std::span<const std::byte> bytes_;
  /// Empty for copy().
  std::function<void()> release_;
};

}  // namespace texstream

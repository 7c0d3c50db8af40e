#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include <texstream/texels.hpp>
#include <texstream/texture_desc.hpp>

namespace texstream::upload {

/// The bytes of a ByteStream from `begin` up to, but not including, `end`.
struct ByteRange {
  std::uint64_t begin = 0;
  std::uint64_t end = 0;

  [[nodiscard]] std::uint64_t size() const { return end - begin; }
};

/// One aspect of one region of the image, such as a mip level, and where its rows of blocks lie in the stream.
struct Piece {
  Region region;
  Aspect aspect = Aspect::color;
  std::uint32_t block_bytes = 0;
  ByteRange range;
  std::uint64_t row_pitch = 0;
  std::uint64_t rows = 0;
};

/// A part of a piece that a single copy command can carry. `first` and `blocks` count blocks, not texels, and `first`
/// is relative to the piece's corner.
struct Box {
  const Piece* piece = nullptr;
  Offset first;
  Extent blocks;
  ByteRange range;
};

/// The layout of an upload in staging memory: its pieces, one after another. The stream can be cut into strips at any
/// multiple of alignment(), even within a row. So no upload is too large for the staging buffer or for a frame.
class ByteStream {
 public:
  explicit ByteStream(Format format, std::optional<PixelType> pixel_type = std::nullopt);

  void reserve(std::size_t pieces) { pieces_.reserve(pieces); }
  /// Appends a region. Its blocks have the size that the pixel type gives, or else the format's.
  void add(const Region& region);
  /// Appends the depth plane or the stencil plane of a region whose format combines the two.
  void add_plane(const Region& region, Aspect aspect, std::uint32_t texel_bytes);

  [[nodiscard]] std::uint64_t size() const { return pieces_.empty() ? 0 : pieces_.back().range.end; }
  [[nodiscard]] std::span<const Piece> pieces() const { return pieces_; }
  [[nodiscard]] Format format() const { return format_->format; }
  [[nodiscard]] const std::optional<PixelType>& pixel_type() const { return pixel_type_; }
  /// A strip must start at a multiple of this many bytes, both in the stream and in the staging buffer.
  [[nodiscard]] std::uint64_t alignment() const { return alignment_; }

  /// The longest strip that starts at `begin` and has at most `limit` bytes. It ends with a whole row if it can reach
  /// the end of one. It is empty if not even one block fits.
  [[nodiscard]] ByteRange strip(std::uint64_t begin, std::uint64_t limit) const;
  /// The same for a queue that copies only multiples of `granularity` blocks. It is empty if it can reach no such end.
  [[nodiscard]] ByteRange granular_strip(std::uint64_t begin, std::uint64_t limit, Extent granularity) const;

  /// Calls visit(Box) for the boxes that make up `range`. A piece needs five at most: the rest of a row, the rest of a
  /// slice, whole slices, whole rows, and the start of a row.
  template <class Visit>
  void for_each_box(ByteRange range, Visit&& visit) const {
    for (const Piece& piece : pieces_) {
      const std::uint64_t end = std::min(range.end, piece.range.end);
      for (std::uint64_t at = std::max(range.begin, piece.range.begin); at < end;) {
        const Box box = first_box(piece, {at, end});
        visit(box);
        at = box.range.end;
      }
    }
  }

  /// The region of the image that a box covers. Blocks that reach past the piece's edge are clipped to it.
  [[nodiscard]] Region texels(const Box& box) const;

 private:
  [[nodiscard]] const Piece& piece_at(std::uint64_t position) const;
  /// The largest box that starts where `range` does and lies within it.
  [[nodiscard]] Box first_box(const Piece& piece, ByteRange range) const;

  const FormatInfo* format_;
  std::optional<PixelType> pixel_type_;
  std::uint64_t alignment_ = 1;
  std::vector<Piece> pieces_;
};

}  // namespace texstream::upload

#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include <texstream/texels.hpp>
#include <texstream/texture_desc.hpp>

namespace texstream::upload {

/// A range of positions in a ByteStream.
struct ByteRange {
  std::uint64_t begin = 0;
  std::uint64_t end = 0;

  [[nodiscard]] std::uint64_t size() const { return end - begin; }
};

/// One region of one aspect, and where its rows of blocks lie in the stream.
struct Piece {
  Region region;
  Aspect aspect = Aspect::color;
  std::uint32_t block_bytes = 0;
  ByteRange range;
  std::uint64_t row_pitch = 0;
  std::uint64_t rows = 0;
};

/// A part of a piece that one copy can carry, counted in blocks from the piece's corner.
struct Box {
  const Piece* piece = nullptr;
  Offset first;
  Extent blocks;
  ByteRange range;
};

/// An upload laid out as staging holds it: its pieces one after another. Any range of it is a strip, which is how one
/// mechanism serves every limit, down to part of a row.
class ByteStream {
 public:
  explicit ByteStream(Format format, std::optional<PixelType> pixel_type = std::nullopt);

  void reserve(std::size_t pieces) { pieces_.reserve(pieces); }
  /// Adds a region with the format's own blocks, or the pixel type's.
  void add(const Region& region);
  /// Adds one plane of a combined depth and stencil format.
  void add_plane(const Region& region, Aspect aspect, std::uint32_t texel_bytes);

  [[nodiscard]] std::uint64_t size() const { return pieces_.empty() ? 0 : pieces_.back().range.end; }
  [[nodiscard]] std::span<const Piece> pieces() const { return pieces_; }
  [[nodiscard]] Format format() const { return format_->format; }
  [[nodiscard]] const std::optional<PixelType>& pixel_type() const { return pixel_type_; }
  /// Strips start at multiples of this, in the stream and in staging.
  [[nodiscard]] std::uint64_t granule() const { return granule_; }

  /// The longest strip from `begin` within `limit` bytes: whole rows if one fits. Empty if not even a block does.
  [[nodiscard]] ByteRange strip(std::uint64_t begin, std::uint64_t limit) const;

  /// Calls visit(Box) for the boxes that make up `range`: five to a piece at most.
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

  /// The texels of a box: whole blocks, but never past the edge of its piece.
  [[nodiscard]] Region texels(const Box& box) const;

 private:
  [[nodiscard]] Box first_box(const Piece& piece, ByteRange range) const;

  const FormatInfo* format_;
  std::optional<PixelType> pixel_type_;
  std::uint64_t granule_ = 1;
  std::vector<Piece> pieces_;
};

}  // namespace texstream::upload

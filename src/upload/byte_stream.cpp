#include "upload/byte_stream.hpp"

#include <numeric>

#include "core/arithmetic.hpp"

namespace texstream::upload {
namespace {

std::uint32_t narrow(std::uint64_t count) { return static_cast<std::uint32_t>(count); }

}  // namespace

ByteStream::ByteStream(Format format, std::optional<PixelType> pixel_type)
    : format_(&format_info(format)), pixel_type_(pixel_type) {}

void ByteStream::add(const Region& region) {
  add_plane(region, format_->aspect, pixel_type_ ? pixel_type_->texel_bytes : format_->block_bytes);
}

void ByteStream::add_plane(const Region& region, Aspect aspect, std::uint32_t texel_bytes) {
  // Vulkan wants copies of depth or stencil to start at a multiple of 4 bytes, so their rows are padded to that.
  alignment_ = std::lcm(alignment_, aspect == Aspect::color ? texel_bytes : std::lcm(texel_bytes, 4U));
  const std::uint64_t row_pitch =
      round_up(divide_up(region.extent.width, format_->block_width) * texel_bytes, alignment_);
  const std::uint64_t rows = divide_up(region.extent.height, format_->block_height);
  pieces_.push_back(
      {region, aspect, texel_bytes, {size(), size() + row_pitch * rows * region.extent.depth}, row_pitch, rows});
}

ByteRange ByteStream::strip(std::uint64_t begin, std::uint64_t limit) const {
  if (limit >= size() - begin) return {begin, size()};
  const std::uint64_t end = begin + limit;
  const Piece& piece = piece_at(end);
  const std::uint64_t row_end = piece.range.begin + round_down(end - piece.range.begin, piece.row_pitch);
  return {begin, row_end > begin ? row_end : round_down(end, alignment_)};
}

ByteRange ByteStream::granular_strip(std::uint64_t begin, std::uint64_t limit, Extent granularity) const {
  if (limit >= size() - begin) return {begin, size()};
  const Piece& piece = piece_at(begin + limit);
  const std::uint64_t reach = begin + limit - piece.range.begin;
  const std::uint64_t slice_pitch = piece.row_pitch * piece.rows;
  const auto whole = [](std::uint64_t bytes, std::uint64_t unit) { return unit == 0 ? 0 : round_down(bytes, unit); };

  // The slices may be those of a volume, so whole groups of them come first.
  if (piece.region.extent.depth > 1 && granularity.depth != 1) {
    const std::uint64_t end = piece.range.begin + whole(reach, slice_pitch * granularity.depth);
    if (end > begin) return {begin, end};
  }
  // Any four rows take a multiple of 4 bytes, which is where the next copy has to start.
  const std::uint64_t rows = whole(reach % slice_pitch, piece.row_pitch * std::lcm(granularity.height, 4U));
  return {begin, std::max(begin, piece.range.begin + round_down(reach, slice_pitch) + rows)};
}

const Piece& ByteStream::piece_at(std::uint64_t position) const {
  return *std::ranges::find_if(pieces_, [&](const Piece& each) { return position < each.range.end; });
}

Box ByteStream::first_box(const Piece& piece, ByteRange range) const {
  const std::uint64_t slice_pitch = piece.row_pitch * piece.rows;
  const std::uint64_t at = range.begin - piece.range.begin;
  const std::uint64_t in_row = at % piece.row_pitch;
  const std::uint64_t columns = divide_up(piece.region.extent.width, format_->block_width);
  const Offset first{narrow(in_row / piece.block_bytes), narrow(at % slice_pitch / piece.row_pitch),
                     narrow(at / slice_pitch)};
  const auto box = [&](std::uint64_t width, std::uint64_t rows, std::uint64_t slices, std::uint64_t bytes) {
    return Box{&piece, first, {narrow(width), narrow(rows), narrow(slices)}, {range.begin, range.begin + bytes}};
  };

  if (in_row != 0 || range.size() < piece.row_pitch) {
    const std::uint64_t bytes = std::min(range.size(), piece.row_pitch - in_row);
    return box(std::min(bytes / piece.block_bytes, columns - first.x), 1, 1, bytes);
  }
  if (first.y != 0 || range.size() < slice_pitch) {
    const std::uint64_t rows = std::min(range.size() / piece.row_pitch, piece.rows - first.y);
    return box(columns, rows, 1, rows * piece.row_pitch);
  }
  const std::uint64_t slices = range.size() / slice_pitch;
  return box(columns, piece.rows, slices, slices * slice_pitch);
}

Region ByteStream::texels(const Box& box) const {
  const Region& whole = box.piece->region;
  const std::uint32_t x = box.first.x * format_->block_width;
  const std::uint32_t y = box.first.y * format_->block_height;
  return {.level = whole.level,
          .offset = {whole.offset.x + x, whole.offset.y + y, whole.offset.z + box.first.z},
          .extent = {std::min(box.blocks.width * format_->block_width, whole.extent.width - x),
                     std::min(box.blocks.height * format_->block_height, whole.extent.height - y), box.blocks.depth}};
}

}  // namespace texstream::upload

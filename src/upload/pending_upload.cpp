#include "upload/pending_upload.hpp"

#include <tuple>

#include "core/arithmetic.hpp"

namespace texstream::upload {
namespace {

// Calls visit(box, first byte, row pitch) for each part of `box` that one gpu::Write can describe. A Write allows no
// gap between slices, and only whole blocks of padding after a row. So each slice is a part, or each row if need be.
template <class Visit>
void for_each_client_part(const Box& box, const ClientTexels& texels, Visit&& visit) {
  const Piece& piece = *box.piece;
  const std::uint32_t rows = texels.row_pitch % piece.block_bytes == 0 ? box.blocks.height : 1;
  for (std::uint32_t z = 0; z < box.blocks.depth; ++z) {
    for (std::uint32_t y = 0; y < box.blocks.height; y += rows) {
      const Box part{&piece, {box.first.x, box.first.y + y, box.first.z + z}, {box.blocks.width, rows, 1}, {}};
      const std::byte* first = texels.first + part.first.z * texels.slice_pitch + part.first.y * texels.row_pitch +
                               std::uint64_t{part.first.x} * piece.block_bytes;
      visit(part, first, rows > 1 ? texels.row_pitch : std::uint64_t{box.blocks.width} * piece.block_bytes);
    }
  }
}

// True if the two writes differ only in their rows and slices, and `next` is staged right behind `last`.
bool is_staged_behind(const gpu::Write& last, const gpu::Write& next) {
  const auto shared_parts = [](const gpu::Write& write) {
    const PixelType type = write.pixel_type.value_or(PixelType{});
    return std::tuple(write.image, write.aspect, write.region.level, write.region.offset.x, write.region.extent.width,
                      write.row_pitch, type.format, type.type);
  };
  const auto* first = std::get_if<gpu::StagedBytes>(&last.source);
  const auto* second = std::get_if<gpu::StagedBytes>(&next.source);
  if (!first || !second || first->staging != second->staging || shared_parts(last) != shared_parts(next)) return false;
  const std::uint64_t rows = divide_up(last.region.extent.height, format_info(last.image->desc().format).block_height);
  return second->offset == first->offset + last.row_pitch * rows * last.region.extent.depth;
}

// Extends `last` by `next`, if that holds the rows or the slices that follow it.
bool try_merge(gpu::Write& last, const gpu::Write& next) {
  auto& [level, offset, extent] = last.region;
  const Region& more = next.region;
  const bool adds_rows = more.offset.y == offset.y + extent.height && more.offset.z == offset.z && extent.depth == 1 &&
                         more.extent.depth == 1;
  const bool adds_slices =
      more.offset.z == offset.z + extent.depth && more.offset.y == offset.y && more.extent.height == extent.height;
  if (!(adds_rows || adds_slices) || next.after_earlier || !is_staged_behind(last, next)) return false;
  if (adds_rows) extent.height += more.extent.height;
  if (adds_slices) extent.depth += more.extent.depth;
  last.unfinished = next.unfinished;
  return true;
}

}  // namespace

Strips list_of(std::optional<Strip> strip) {
  Strips strips;
  if (strip) strips.push_back(std::move(*strip));
  return strips;
}

std::size_t add_writes(const PendingUpload& upload, const Strip& strip, ByteRange range, gpu::Image& image,
                       gpu::Batch& batch) {
  const ByteStream& stream = upload.stream();
  bool after_earlier = upload.follows_another_write();
  std::size_t first = batch.writes.size();
  const auto add = [&](const Box& box, auto source, std::uint64_t row_pitch) {
    const gpu::Write write{.image = &image,
                           .region = stream.texels(box),
                           .aspect = box.piece->aspect,
                           .source = source,
                           .row_pitch = row_pitch,
                           .pixel_type = stream.pixel_type(),
                           .after_earlier = std::exchange(after_earlier, false),
                           .unfinished = !upload.traits().visible && range.end < stream.size()};
    if (batch.writes.empty() || !try_merge(batch.writes.back(), write)) batch.writes.push_back(write);
    first = std::min(first, batch.writes.size() - 1);
  };
  stream.for_each_box(range, [&](const Box& box) {
    if (!strip.staging) return for_each_client_part(box, *upload.client_texels(), add);
    add(box, strip.staging->source(box.range.begin - strip.range.begin), box.piece->row_pitch);
  });
  return first;
}

}  // namespace texstream::upload

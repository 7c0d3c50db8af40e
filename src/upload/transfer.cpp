#include "upload/transfer.hpp"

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

}  // namespace

Strips list_of(std::optional<Strip> strip) {
  Strips strips;
  if (strip) strips.push_back(std::move(*strip));
  return strips;
}

void add_writes(const Transfer& transfer, const Strip& strip, ByteRange range, gpu::Image& image, gpu::Batch& batch) {
  const ByteStream& stream = transfer.stream();
  bool after_earlier = transfer.progress().follows != nullptr;
  const auto write = [&](const Box& box, auto source, std::uint64_t row_pitch) {
    batch.writes.push_back({.image = &image,
                            .region = stream.texels(box),
                            .aspect = box.piece->aspect,
                            .source = source,
                            .row_pitch = row_pitch,
                            .pixel_type = stream.pixel_type(),
                            .after_earlier = std::exchange(after_earlier, false),
                            .unfinished = !transfer.traits().visible && range.end < stream.size()});
  };
  stream.for_each_box(range, [&](const Box& box) {
    if (!strip.staging) return for_each_client_part(box, *transfer.client_texels(), write);
    write(box, strip.staging->source(box.range.begin - strip.range.begin), box.piece->row_pitch);
  });
}

}  // namespace texstream::upload

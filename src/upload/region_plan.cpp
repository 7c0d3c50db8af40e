#include "upload/region_plan.hpp"

#include <cstring>

#include "core/arithmetic.hpp"
#include "gpu/region.hpp"

namespace texstream::upload {
namespace {

template <class... Parts>
Error refuse(const Parts&... parts) {
  return fail(ErrorCode::invalid_argument, parts...);
}

Result<void> check_layout(const gpu::Caps& caps, const FormatInfo& format, const Upload& upload) {
  const TexelLayout& layout = upload.layout;
  const Extent extent = upload.region.extent;
  if (layout.row_length != 0 && layout.row_length < extent.width) {
    return refuse("a row length of ", layout.row_length, " is less than the width of ", extent.width);
  }
  if (layout.image_height != 0 && layout.image_height < extent.height) {
    return refuse("an image height of ", layout.image_height, " is less than the height of ", extent.height);
  }
  if (layout.row_alignment == 0) return refuse("the row alignment is 0");
  if (rank(upload.priority) >= priority_count) return refuse("priority ", rank(upload.priority), " is not known");
  if (!layout.pixel_type) return {};
  if (!caps.converts_pixel_types) return fail(ErrorCode::unsupported, "only OpenGL takes a pixel type");
  if (format.compression != Compression::none)
    return refuse(format.format, " is compressed, so it takes no pixel type");
  if (layout.pixel_type->texel_bytes == 0 || layout.pixel_type->texel_bytes > 16) {
    return refuse("the pixel type did not come from gl::pixel_type()");
  }
  return {};
}

Result<void> check_source(const RegionPlan& plan, const FormatInfo& format, std::uint64_t size) {
  const Piece& piece = plan.stream.pieces().front();
  const Extent extent = piece.region.extent;
  // This uses floating point, because absurd strides could overflow an integer. Any realistic size is still exact.
  const double needed = static_cast<double>(plan.source.row_pitch) * static_cast<double>(piece.rows - 1) +
                        static_cast<double>(plan.source.slice_pitch) * (extent.depth - 1) +
                        static_cast<double>(divide_up(extent.width, format.block_width) * plan.source.block_bytes);
  if (needed <= static_cast<double>(size)) return {};
  return refuse("the buffer is too short: ", gpu::describe(piece.region), " needs ",
                static_cast<std::uint64_t>(std::min(needed, 1e18)), " bytes, and it has ", size);
}

Result<RegionPlan> plan_for(const gpu::Caps& caps, const gpu::ImageSpec& spec, const Upload& upload,
                            std::optional<std::uint64_t> source_size) {
  const FormatInfo& format = format_info(spec.desc.format);
  const TexelLayout& layout = upload.layout;
  TS_TRY(gpu::check_region(spec, upload.region));
  TS_TRY(check_layout(caps, format, upload));

  RegionPlan plan{ByteStream(format.format, layout.pixel_type)};
  if (format.aspect == Aspect::depth_stencil && caps.splits_depth_stencil) {
    plan.stream.add_plane(upload.region, Aspect::depth, 4);
    plan.stream.add_plane(upload.region, Aspect::stencil, 1);
  } else {
    plan.stream.add(upload.region);
  }
  const std::uint64_t columns = divide_up(std::max(layout.row_length, upload.region.extent.width), format.block_width);
  const std::uint64_t rows = divide_up(std::max(layout.image_height, upload.region.extent.height), format.block_height);
  plan.source.block_bytes = layout.pixel_type ? layout.pixel_type->texel_bytes : format.block_bytes;
  plan.source.row_pitch = round_up(columns * plan.source.block_bytes, layout.row_alignment);
  plan.source.slice_pitch = plan.source.row_pitch * std::min(rows, ~std::uint64_t{0} / plan.source.row_pitch);
  if (source_size) TS_TRY(check_source(plan, format, *source_size));
  return plan;
}

// Copies one slice of a box whose plane has to be picked out of interleaved depth and stencil.
void copy_plane_slice(const SourceLayout& layout, const Box& box, const std::byte* from, std::byte* to) {
  for (std::uint64_t row = 0; row < box.blocks.height; ++row) {
    gpu::copy_plane(from + row * layout.row_pitch, layout.block_bytes, box.piece->aspect, box.blocks.width,
                    to + row * box.piece->row_pitch);
  }
}

void copy_slice(const SourceLayout& layout, const Box& box, const std::byte* from, std::byte* to) {
  const Piece& piece = *box.piece;
  const std::uint64_t row_bytes = std::uint64_t{box.blocks.width} * piece.block_bytes;
  if (row_bytes == layout.row_pitch && row_bytes == piece.row_pitch) {
    std::memcpy(to, from, row_bytes * box.blocks.height);
    return;
  }
  for (std::uint64_t row = 0; row < box.blocks.height; ++row) {
    std::memcpy(to + row * piece.row_pitch, from + row * layout.row_pitch, row_bytes);
  }
}

}  // namespace

Result<RegionPlan> plan_region(gpu::Context& context, const Upload& upload, std::optional<std::uint64_t> source_size) {
  TS_TRY(context.status());
  return context.images().with(upload.image, [&](const auto& image, const std::string& name) -> Result<RegionPlan> {
    Result<RegionPlan> plan = plan_for(context.caps(), image->spec(), upload, source_size);
    if (!plan) return naming(name, std::move(plan).error());
    return plan;
  });
}

void copy_region(const ByteStream& stream, const SourceLayout& layout, const std::byte* source, ByteRange range,
                 std::span<std::byte> out) {
  const auto copy = stream.pieces().size() > 1 ? copy_plane_slice : copy_slice;
  stream.for_each_box(range, [&](const Box& box) {
    const std::byte* corner = source + box.first.y * layout.row_pitch + std::uint64_t{box.first.x} * layout.block_bytes;
    std::byte* to = out.data() + (box.range.begin - range.begin);
    for (std::uint64_t z = 0; z < box.blocks.depth; ++z) {
      copy(layout, box, corner + (box.first.z + z) * layout.slice_pitch,
           to + z * box.piece->row_pitch * box.piece->rows);
    }
  });
}

Texels packed_copy(RegionPlan& plan, std::span<const std::byte> source) {
  ByteStream packed(plan.stream.format(), plan.stream.pixel_type());
  packed.add(plan.stream.pieces().front().region);
  const Piece& piece = packed.pieces().front();
  const std::shared_ptr<std::byte[]> bytes = std::make_unique_for_overwrite<std::byte[]>(piece.range.size());
  const std::span<std::byte> copy(bytes.get(), piece.range.size());
  copy_region(packed, plan.source, source.data(), piece.range, copy);
  plan.source.row_pitch = piece.row_pitch;
  plan.source.slice_pitch = piece.row_pitch * piece.rows;
  return Texels::borrow(copy, [bytes] {});
}

}  // namespace texstream::upload

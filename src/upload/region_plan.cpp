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
  const double needed = static_cast<double>(plan.row_pitch) * static_cast<double>(piece.rows - 1) +
                        static_cast<double>(plan.slice_pitch) * (extent.depth - 1) +
                        static_cast<double>(divide_up(extent.width, format.block_width) * plan.source_block_bytes);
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
  plan.source_block_bytes = layout.pixel_type ? layout.pixel_type->texel_bytes : format.block_bytes;
  plan.row_pitch = round_up(columns * plan.source_block_bytes, layout.row_alignment);
  plan.slice_pitch = plan.row_pitch * std::min(rows, ~std::uint64_t{0} / plan.row_pitch);
  if (source_size) TS_TRY(check_source(plan, format, *source_size));
  return plan;
}

void copy_slice(const RegionPlan& plan, const Box& box, const std::byte* from, std::byte* to) {
  const Piece& piece = *box.piece;
  const std::uint64_t row_bytes = std::uint64_t{box.blocks.width} * piece.block_bytes;
  if (!plan.is_split() && row_bytes == plan.row_pitch && row_bytes == piece.row_pitch) {
    std::memcpy(to, from, row_bytes * box.blocks.height);
    return;
  }
  for (std::uint64_t row = 0; row < box.blocks.height; ++row) {
    const std::byte* source = from + row * plan.row_pitch;
    if (plan.is_split()) {
      gpu::copy_plane(source, plan.source_block_bytes, piece.aspect, box.blocks.width, to + row * piece.row_pitch);
    } else {
      std::memcpy(to + row * piece.row_pitch, source, row_bytes);
    }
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

void copy_region(const RegionPlan& plan, const std::byte* source, ByteRange range, std::span<std::byte> out) {
  plan.stream.for_each_box(range, [&](const Box& box) {
    const std::byte* corner =
        source + box.first.y * plan.row_pitch + std::uint64_t{box.first.x} * plan.source_block_bytes;
    std::byte* to = out.data() + (box.range.begin - range.begin);
    for (std::uint64_t z = 0; z < box.blocks.depth; ++z) {
      copy_slice(plan, box, corner + (box.first.z + z) * plan.slice_pitch,
                 to + z * box.piece->row_pitch * box.piece->rows);
    }
  });
}

Texels packed_copy(RegionPlan& plan, std::span<const std::byte> source) {
  RegionPlan packed = plan;
  packed.stream = ByteStream(plan.stream.format(), plan.stream.pixel_type());
  packed.stream.add(plan.stream.pieces().front().region);
  const Piece& piece = packed.stream.pieces().front();
  const std::shared_ptr<std::byte[]> bytes = std::make_unique_for_overwrite<std::byte[]>(piece.range.size());
  const std::span<std::byte> copy(bytes.get(), piece.range.size());
  copy_region(packed, source.data(), piece.range, copy);
  plan.row_pitch = piece.row_pitch;
  plan.slice_pitch = piece.row_pitch * piece.rows;
  return Texels::borrow(copy, [bytes] {});
}

}  // namespace texstream::upload

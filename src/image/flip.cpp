#include "image/flip.hpp"

#include "core/error.hpp"

namespace texstream::image {
namespace {

constexpr std::uint32_t bc_block_rows = 4;

/// Reverses the first `rows` rows of indices in one half of a block. The indices fill the top of its 64 bits.
void flip_indices(MutableBytes half, std::uint32_t bits_per_texel, std::uint32_t rows) {
  const std::uint32_t row_bits = 4 * bits_per_texel;
  const std::uint32_t first_bit = 64 - bc_block_rows * row_bits;
  const std::uint64_t row_mask = (std::uint64_t{1} << row_bits) - 1;
  const auto before = load<std::uint64_t>(half, 0);
  std::uint64_t after = before;
  for (std::uint32_t row = 0; row < rows; ++row) {
    const std::uint32_t from = first_bit + row * row_bits;
    const std::uint32_t to = first_bit + (rows - 1 - row) * row_bits;
    after = (after & ~(row_mask << to)) | (before >> from & row_mask) << to;
  }
  store(half, 0, after);
}

/// Every block of BC1 to BC5 is one or two halves of 8 bytes. This gives the width of an index in each of them.
std::array<std::uint32_t, 2> index_bits(const FormatInfo& format) {
  constexpr std::uint32_t color = 2;
  constexpr std::uint32_t single_channel = 3;
  constexpr std::uint32_t explicit_alpha = 4;
  if (format.channels <= 2) return {single_channel, single_channel};
  if (format.block_bytes == 8) return {color, color};
  return {as_linear(format.format) == Format::bc2_unorm ? explicit_alpha : single_channel, color};
}

void flip_within_blocks(const FormatInfo& format, std::uint32_t height, MutableBytes blocks) {
  const std::array<std::uint32_t, 2> bits = index_bits(format);
  for (std::size_t half = 0; half < blocks.size() / 8; ++half) {
    flip_indices(blocks.subspan(8 * half, 8), bits[half % 2], std::min(height, bc_block_rows));
  }
}

void swap_runs(MutableBytes bytes, std::size_t run_bytes, std::size_t first, std::size_t second) {
  std::ranges::swap_ranges(bytes.subspan(first * run_bytes, run_bytes), bytes.subspan(second * run_bytes, run_bytes));
}

void flip_level(const TextureDesc& desc, std::uint32_t level, MutableBytes texels) {
  const FormatInfo& format = format_info(desc.format);
  const Extent extent = level_region(desc, level).extent;
  const std::size_t rows = divide_up(extent.height, format.block_height);
  const std::size_t row_bytes = packed_bytes(desc.format, {extent.width});
  for (std::size_t top = 0; top < rows * extent.depth; top += rows) {
    for (std::size_t row = 0; row < rows / 2; ++row) swap_runs(texels, row_bytes, top + row, top + rows - 1 - row);
  }
  if (format.compression != Compression::none) flip_within_blocks(format, extent.height, texels);
  if (!is_cube(desc.shape)) return;
  constexpr std::size_t positive_y = 2;
  constexpr std::size_t negative_y = 3;
  for (std::size_t cube = 0; cube < desc.layers; ++cube) {
    swap_runs(texels, rows * row_bytes, 6 * cube + positive_y, 6 * cube + negative_y);
  }
}

class FlippingReader final : public Reader {
 public:
  FlippingReader(std::unique_ptr<ImageReader> inner, std::string name, ImageInfo info)
      : Reader(std::move(name), std::move(info)), inner_(std::move(inner)) {}

 private:
  Result<void> fill(Parts parts, std::pmr::memory_resource& scratch) override {
    TS_TRY(inner_->read(parts, scratch));
    for (const LevelPart& part : parts) flip_level(info().desc, part.level, part.out);
    return {};
  }

  std::unique_ptr<ImageReader> inner_;
};

}  // namespace

bool can_flip(const TextureDesc& desc) {
  if (format_info(desc.format).compression == Compression::none) return true;
  if (desc.format < Format::bc1_rgb_unorm || desc.format > Format::bc5_snorm) return false;
  for (std::uint32_t level = 0; level < desc.levels; ++level) {
    const std::uint32_t height = level_extent(desc, level).height;
    if (height > bc_block_rows && height % bc_block_rows != 0) return false;
  }
  return true;
}

std::unique_ptr<ImageReader> flipped(std::unique_ptr<ImageReader> inner, std::string name) {
  ImageInfo info = inner->info();
  // The rows are swapped in place, which takes whole levels in memory that can be read back.
  info.unit = std::max(info.unit, ReadUnit::level);
  if (info.orientation.size() >= 2) info.orientation[1] = info.orientation[1] == 'u' ? 'd' : 'u';
  return std::make_unique<FlippingReader>(std::move(inner), std::move(name), std::move(info));
}

}  // namespace texstream::image

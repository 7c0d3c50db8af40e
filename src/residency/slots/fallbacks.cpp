#include "residency/slots/fallbacks.hpp"

#include <cstring>

namespace texstream::residency {
namespace {

using Texel = std::array<std::uint8_t, 4>;

constexpr std::array<Texel, 4> placeholder_texels{
    {{0, 0, 0, 255}, {255, 255, 255, 255}, {128, 128, 255, 255}, {10, 10, 10, 0}}};
constexpr Texel magenta{255, 0, 255, 255};
constexpr std::uint32_t squares_across = 8;

TextureDesc desc_of(ShaderIndex which, Shape shape) {
  TextureDesc desc{.shape = shape};
  if (which != ShaderIndex::error) return desc;
  // Without filtering, one texel for each square looks the same, so only the 2D checkerboard is large.
  const std::uint32_t side = shape == Shape::d2 ? 256 : squares_across;
  desc.extent = {side, shape == Shape::d1 || shape == Shape::d1_array ? 1 : side, shape == Shape::d3 ? side : 1};
  return desc;
}

void draw(ShaderIndex which, const TextureDesc& desc, std::byte* out) {
  const Extent size = level_region(desc, 0).extent;
  const std::uint32_t square = std::max(size.width / squares_across, 1U);
  for (std::uint32_t i = 0; i < size.width * size.height * size.depth; ++i) {
    const std::uint32_t slice = desc.shape == Shape::d3 ? i / (size.width * size.height) : 0;
    const bool odd = (i % size.width / square + i / size.width % size.height / square + slice) % 2 != 0;
    const Texel& checker = odd ? placeholder_texels[0] : magenta;
    const Texel& texel = which == ShaderIndex::error ? checker : placeholder_texels[gpu::number(which)];
    std::memcpy(out + i * sizeof(Texel), texel.data(), sizeof(Texel));
  }
}

// The fallbacks get a staging buffer of their own, because the uploader's may be smaller than they are.
Result<void> upload_all(gpu::Context& context, std::span<const std::pair<ShaderIndex, gpu::Image*>> images) {
  std::uint64_t size = 0;
  for (const auto& [which, image] : images) size += chain_bytes(image->desc());
  TS_ASSIGN(const auto staging, context.backend().create_staging(size, StagingStrategy::automatic));
  gpu::Batch batch;
  std::uint64_t offset = 0;
  for (const auto& [which, image] : images) {
    draw(which, image->desc(), staging->bytes().data() + offset);
    batch.writes.push_back({.image = image,
                            .region = level_region(image->desc(), 0),
                            .source = gpu::StagedBytes{staging.get(), offset},
                            .row_pitch = image->desc().extent.width * sizeof(Texel)});
    offset += chain_bytes(image->desc());
  }
  staging->flush(0, staging->bytes().size());
  return context.run_now(batch);
}

}  // namespace

Result<void> Fallbacks::create(gpu::Context& context, const std::shared_ptr<Meter>& memory) {
  TS_ASSIGN(sampler_,
            context.slot_sampler(
                {.mag_filter = Filter::nearest, .min_filter = Filter::nearest, .mip_filter = Filter::nearest}));
  std::vector<std::pair<ShaderIndex, gpu::Image*>> made;
  for (std::size_t each = 0; each < shape_count; ++each) {
    const auto shape = static_cast<Shape>(each);
    if (shape == Shape::cube_array && !context.caps().cube_arrays) continue;
    for (std::uint32_t index = 0; index < reserved_slot_count; ++index) {
      const gpu::ImageSpec spec{
          .desc = desc_of(ShaderIndex{index}, shape), .budget = memory.get(), .blocking_fill = true};
      std::unique_ptr<gpu::Image>& image = images_[each][index];
      TS_ASSIGN(const std::uint64_t bytes, context.backend().image_bytes(spec));
      TS_ASSIGN(image, context.backend().create_image(spec, concat("texstream ", shape, " fallback ", index)));
      image->charge = Charge(memory, bytes);
      bytes_ += bytes;
      made.emplace_back(ShaderIndex{index}, image.get());
    }
  }
  return upload_all(context, made);
}

void Fallbacks::retire(gpu::Context& context) {
  for (auto& of_shape : images_) {
    for (std::unique_ptr<gpu::Image>& image : of_shape) context.retire(std::move(image));
  }
}

gpu::SlotView Fallbacks::view(ShaderIndex which, Shape shape) const {
  const auto& images = images_[static_cast<std::size_t>(shape)];
  // No shader can sample a shape that the device lacks, so any image will do for that.
  return {(images[0] ? images : images_[static_cast<std::size_t>(Shape::d2)])[gpu::number(which)].get(), sampler_};
}

}  // namespace texstream::residency

#include "vulkan/recorder.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>
#include <unordered_map>

#include "core/reserve.hpp"
#include "vulkan/buffer.hpp"

namespace texstream::vulkan {
namespace {

constexpr VkImageLayout source_layout = VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL;
constexpr VkImageLayout target_layout = VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL;

constexpr std::uint32_t level_bits(std::uint32_t first, std::uint32_t count) { return ((1U << count) - 1) << first; }

/// Whether it would otherwise show what its memory held before. Streamed images are written whole.
bool needs_clearing(const Image& image) {
  return image.layouts.now == VK_IMAGE_LAYOUT_UNDEFINED && image.spec().owner == 0 && !image.external() &&
         has(image.spec().usage, ImageUsage::transfer) &&
         format_info(image.desc().format).compression == Compression::none;
}

bool covers_level(const gpu::Write& write) {
  const TextureDesc& desc = write.image->desc();
  return write.aspect == format_info(desc.format).aspect && write.region == level_region(desc, write.region.level);
}

VkImageSubresourceLayers whole_level(const Image& image, std::uint32_t level) {
  return {aspects_of(image.desc().format), level, 0, layer_count(image.desc())};
}

VkOffset3D signed_offset(std::uint32_t x, std::uint32_t y, std::uint32_t z) {
  return {static_cast<std::int32_t>(x), static_cast<std::int32_t>(y), static_cast<std::int32_t>(z)};
}

VkOffset3D far_corner(const Image& image, std::uint32_t level) {
  const Extent extent = level_extent(image.desc(), level);
  return signed_offset(extent.width, extent.height, extent.depth);
}

Staging& staging_of(const gpu::Write& write) {
  return static_cast<Staging&>(*std::get<gpu::StagedBytes>(write.source).staging);
}

/// Synchronization validation lays a compressed level out in texels, and measures a copy of partial rows in whole
/// blocks. Where the two disagree, it takes the copy to reach into the next row, layer, level or even image, and
/// reports hazards with whatever uses that. There are none, but a host should see no message, so such a copy is
/// recorded between two global barriers. Copies of whole rows need none, nor do BC and ETC2 levels whose sides are
/// multiples of 4.
bool validation_overestimates(const TextureDesc& desc, std::span<const VkBufferImageCopy> copies) {
  const FormatInfo& format = format_info(desc.format);
  if (format.compression == Compression::none) return false;
  return std::ranges::any_of(copies, [&](const VkBufferImageCopy& copy) {
    const Extent level = level_extent(desc, copy.imageSubresource.mipLevel);
    const bool agrees = level.width % format.block_width == 0 && level.height % format.block_height == 0 &&
                        level.width / format.block_width * format.block_bytes % format.block_height == 0;
    return !agrees && copy.imageExtent.width != level.width;
  });
}

/// Whether every level of every image is written whole, by one write each.
bool writes_every_level(const gpu::Batch& batch) {
  std::unordered_map<const gpu::Image*, std::uint32_t> levels;
  for (const gpu::Write& write : batch.writes) {
    const bool is_whole = write.region == level_region(write.image->desc(), write.region.level);
    levels[write.image] |= is_whole ? 1U << write.region.level : 0;
  }
  return std::ranges::all_of(levels,
                             [](const auto& each) { return each.second + 1 == 1U << each.first->desc().levels; });
}

}  // namespace

bool only_fills_new_images(const gpu::Batch& batch) {
  const auto is_new = [](const gpu::Write& write) {
    return native(*write.image).is_unused && !write.image->external();
  };
  return batch.clears.empty() && batch.copies.empty() && std::ranges::all_of(batch.writes, is_new) &&
         writes_every_level(batch);
}

std::uint32_t plane_block_bytes(Format format, Aspect aspect) {
  const FormatInfo& info = format_info(format);
  if (info.aspect != Aspect::depth_stencil) return info.block_bytes;
  return aspect == Aspect::stencil ? 1 : 4;
}

VkBufferImageCopy buffer_copy(const TextureDesc& desc, const Region& region, Aspect aspect, std::uint64_t offset,
                              std::uint64_t row_pitch) {
  const auto row_blocks = static_cast<std::uint32_t>(row_pitch / plane_block_bytes(desc.format, aspect));
  const bool sliced = desc.shape == Shape::d3;
  return {
      .bufferOffset = offset,
      .bufferRowLength = row_blocks * format_info(desc.format).block_width,
      .imageSubresource = {to_vk(aspect), region.level, sliced ? 0 : region.offset.z, sliced ? 1 : region.extent.depth},
      .imageOffset = signed_offset(region.offset.x, region.offset.y, sliced ? region.offset.z : 0),
      .imageExtent = {region.extent.width, region.extent.height, sliced ? region.extent.depth : 1}};
}

void Recorder::record(VkCommandBuffer commands, const gpu::Batch& batch, std::vector<gpu::BatchFault>& faults) {
  reserve_for(batch);
  begin(batch);
  barriers_.record(commands);
  clear_touched(commands);
  write(commands, batch.writes, faults);
  for (const gpu::LevelCopy& levels : batch.copies) copy(commands, levels);
  for (const Touched& touched : touched_) {
    if (touched.released) {
      barriers_.release(*touched.image);
    } else if (!touched.unfinished) {
      barriers_.move(*touched.image, touched.image->layouts.rest);
    }
  }
  barriers_.record(commands);
}

/// Allocates all that the batch needs. Running out of memory halfway would leave images in a transfer layout.
void Recorder::reserve_for(const gpu::Batch& batch) {
  const std::size_t images = batch.clears.size() + batch.writes.size() + 2 * batch.copies.size() +
                             batch.acquires.size() + batch.releases.size();
  reserve_at_least(touched_, images);
  reserve_at_least(write_order_, batch.writes.size());
  reserve_at_least(buffer_copies_, batch.writes.size());
  for (const gpu::LevelCopy& copy : batch.copies) reserve_at_least(image_copies_, copy.levels);
  // Each image moves to a transfer layout and back, and the source of a copy may move once more in between.
  barriers_.reserve(images, 2 * images + batch.copies.size());
}

Recorder::Touched* Recorder::find(const Image& image) {
  const bool is_listed = image.place_in_batch < touched_.size() && touched_[image.place_in_batch].image == &image;
  return is_listed ? &touched_[image.place_in_batch] : nullptr;
}

Recorder::Touched& Recorder::add(Image& image) {
  image.place_in_batch = static_cast<std::uint32_t>(touched_.size());
  touched_.push_back({.image = &image, .to_clear = needs_clearing(image) ? level_bits(0, image.desc().levels) : 0});
  return touched_.back();
}

/// Finds the image in the batch, or adds it with a barrier to `layout`.
Recorder::Touched& Recorder::touch(gpu::Image& image, VkImageLayout layout) {
  Image& own = native(image);
  if (Touched* found = find(own)) return *found;
  Touched& added = add(own);
  barriers_.move(own, layout);
  return added;
}

void Recorder::begin(const gpu::Batch& batch) {
  touched_.clear();
  for (gpu::Image* image : batch.acquires) {
    if (!find(native(*image))) barriers_.acquire(*add(native(*image)).image);
  }
  for (gpu::Image* image : batch.clears) touch(*image, target_layout).to_clear = level_bits(0, image->desc().levels);
  for (const gpu::Write& write : batch.writes) {
    Touched& touched = touch(*write.image, target_layout);
    touched.unfinished = write.unfinished;
    touched.written |= level_bits(write.region.level, 1);
    if (touched.to_clear != 0 && covers_level(write)) touched.to_clear &= ~level_bits(write.region.level, 1);
  }
  for (const gpu::LevelCopy& copy : batch.copies) {
    touch(*copy.to, target_layout).unfinished = false;
    touch(*copy.from, source_layout);
  }
  for (gpu::Image* image : batch.releases) touch(*image, target_layout).released = true;
}

void Recorder::clear_touched(VkCommandBuffer commands) {
  bool overwritten = false;
  for (Touched& touched : touched_) {
    if (touched.to_clear == 0) continue;
    clear(commands, *touched.image, touched.to_clear);
    overwritten = overwritten || (touched.written & touched.to_clear) != 0;
    touched.written |= touched.to_clear;
  }
  if (overwritten) wait_for_transfers(commands);
}

void Recorder::write(VkCommandBuffer commands, std::span<const gpu::Write> writes,
                     std::vector<gpu::BatchFault>& faults) {
  write_order_.resize(writes.size());
  std::iota(write_order_.begin(), write_order_.end(), std::size_t{0});
  for (std::size_t first = 0, end = 0; first < writes.size(); first = end) {
    for (++end; end < writes.size() && !writes[end].after_earlier;) ++end;
    if (writes[first].after_earlier) wait_for_transfers(commands);
    write_disjoint(commands, writes, std::span(write_order_).subspan(first, end - first), faults);
  }
}

void Recorder::write_disjoint(VkCommandBuffer commands, std::span<const gpu::Write> writes,
                              std::span<std::size_t> indices, std::vector<gpu::BatchFault>& faults) {
  const auto by_image = [&](std::size_t i) { return std::tuple(native(*writes[i].image).place_in_batch, i); };
  if (!std::ranges::is_sorted(indices, {}, by_image)) std::ranges::sort(indices, {}, by_image);

  while (!indices.empty()) {
    const gpu::Write& head = writes[indices.front()];
    Staging& staging = staging_of(head);
    buffer_copies_.clear();
    for (const std::size_t i : indices) {
      const gpu::Write& write = writes[i];
      if (write.image != head.image || &staging_of(write) != &staging) break;
      const std::uint64_t offset = std::get<gpu::StagedBytes>(write.source).offset;
      buffer_copies_.push_back(buffer_copy(write.image->desc(), write.region, write.aspect, offset, write.row_pitch));
    }
    if (const Result<void> published = staging.repair()) {
      copy_from_buffer(commands, staging.buffer().get(), native(*head.image));
    } else {
      for (const std::size_t i : indices.first(buffer_copies_.size())) {
        faults.push_back({gpu::BatchFault::Step::write, i, published.error()});
      }
    }
    indices = indices.subspan(buffer_copies_.size());
  }
}

void Recorder::copy_from_buffer(VkCommandBuffer commands, VkBuffer buffer, const Image& image) {
  const bool isolates = validation_overestimates(image.desc(), buffer_copies_);
  if (isolates) barriers_.order(scopes::anything, scopes::transfer);
  barriers_.record(commands);
  vk_.vkCmdCopyBufferToImage(commands, buffer, image.get(), target_layout,
                             static_cast<std::uint32_t>(buffer_copies_.size()), buffer_copies_.data());
  if (isolates) barriers_.order(scopes::transfer, scopes::anything);
  barriers_.record(commands);
}

void Recorder::copy(VkCommandBuffer commands, const gpu::LevelCopy& copy) {
  if (copy.levels == 0) return;
  Image& from = native(*copy.from);
  Image& to = native(*copy.to);
  // Both barriers are rare: the source was written in this batch, or the same levels of the target were.
  if (from.layouts.now != source_layout) barriers_.move(from, source_layout);
  if ((touched_[to.place_in_batch].written & level_bits(copy.to_level, copy.levels)) != 0) {
    barriers_.order(scopes::transfer, scopes::transfer);
  }
  barriers_.record(commands);

  image_copies_.clear();
  for (std::uint32_t i = 0; i < copy.levels; ++i) {
    const Extent extent = level_extent(from.desc(), copy.from_level + i);
    image_copies_.push_back({.srcSubresource = whole_level(from, copy.from_level + i),
                             .dstSubresource = whole_level(to, copy.to_level + i),
                             .extent = {extent.width, extent.height, extent.depth}});
  }
  vk_.vkCmdCopyImage(commands, from.get(), source_layout, to.get(), target_layout, copy.levels, image_copies_.data());
}

void Recorder::clear(VkCommandBuffer commands, const Image& image, Levels levels) {
  VkImageSubresourceRange range = image.all();
  range.levelCount = 1;
  for (; levels != 0; levels >>= 1U, ++range.baseMipLevel) {
    if ((levels & 1U) == 0) continue;
    if (range.aspectMask == VK_IMAGE_ASPECT_COLOR_BIT) {
      const VkClearColorValue zero{};
      vk_.vkCmdClearColorImage(commands, image.get(), target_layout, &zero, 1, &range);
    } else {
      const VkClearDepthStencilValue zero{};
      vk_.vkCmdClearDepthStencilImage(commands, image.get(), target_layout, &zero, 1, &range);
    }
  }
}

void Recorder::clear_if_new(VkCommandBuffer commands, Image& image) {
  if (!needs_clearing(image)) return;
  barriers_.move(image, target_layout);
  barriers_.record(commands);
  clear(commands, image, level_bits(0, image.desc().levels));
}

void Recorder::wait_for_transfers(VkCommandBuffer commands) {
  barriers_.order(scopes::transfer, scopes::transfer);
  barriers_.record(commands);
}

void Recorder::transition(VkCommandBuffer commands, Image& image, VkImageLayout layout) {
  if (layout == VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL && image.layouts.now == layout) return;
  clear_if_new(commands, image);
  barriers_.settle(image, layout);
  barriers_.record(commands);
}

void Recorder::generate_mips(VkCommandBuffer commands, Image& image, VkFilter filter, VkImageLayout layout) {
  clear_if_new(commands, image);
  barriers_.move(image, target_layout);
  barriers_.record(commands);
  const std::uint32_t last = image.desc().levels - 1;
  for (std::uint32_t level = 0; level < last; ++level) {
    barriers_.move_level(image, level, target_layout, source_layout);
    barriers_.record(commands);
    const VkImageBlit blit{whole_level(image, level),
                           {{}, far_corner(image, level)},
                           whole_level(image, level + 1),
                           {{}, far_corner(image, level + 1)}};
    vk_.vkCmdBlitImage(commands, image.get(), source_layout, image.get(), target_layout, 1, &blit, filter);
  }
  for (std::uint32_t level = 0; level <= last; ++level) {
    barriers_.move_level(image, level, level == last ? target_layout : source_layout, layout);
  }
  barriers_.assume(image, {layout, layout});
  barriers_.record(commands);
}

void Recorder::read(VkCommandBuffer commands, Image& image, VkBuffer buffer,
                    std::span<const VkBufferImageCopy> copies) {
  clear_if_new(commands, image);
  barriers_.move(image, source_layout);
  const bool isolates = validation_overestimates(image.desc(), copies);
  if (isolates) barriers_.order(scopes::anything, scopes::transfer);
  barriers_.record(commands);
  vk_.vkCmdCopyImageToBuffer(commands, image.get(), source_layout, buffer, static_cast<std::uint32_t>(copies.size()),
                             copies.data());
  if (isolates) barriers_.order(scopes::transfer, scopes::anything);
  barriers_.order(scopes::transfer, scopes::host_read);
  barriers_.move(image, image.layouts.rest);
  barriers_.record(commands);
}

}  // namespace texstream::vulkan

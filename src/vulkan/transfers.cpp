#include "vulkan/transfers.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "core/arithmetic.hpp"
#include "core/copy_bytes.hpp"
#include "gpu/region.hpp"

namespace texstream::vulkan {
namespace {

/// Where one aspect of a region lies in a buffer.
struct Plane {
  Aspect aspect;
  std::uint64_t offset;
};

std::uint64_t block_count(Format format, const Region& region) {
  return packed_bytes(format, region.extent) / format_info(format).block_bytes;
}

/// Lays the region's planes out from `end` on, and moves `end` past them.
std::vector<Plane> lay_out(Format format, const Region& region, std::uint64_t& end) {
  const Aspect whole = format_info(format).aspect;
  std::vector<Plane> planes;
  for (const Aspect aspect :
       whole == Aspect::depth_stencil ? std::vector{Aspect::depth, Aspect::stencil} : std::vector{whole}) {
    const std::uint32_t block_bytes = plane_block_bytes(format, aspect);
    planes.push_back({aspect, round_up(end, std::lcm(block_bytes, 4U))});
    end = planes.back().offset + block_count(format, region) * block_bytes;
  }
  return planes;
}

Result<void> check_transfer(const Image& image, std::span<const Region> regions, std::uint64_t given_bytes) {
  std::uint64_t bytes = 0;
  for (const Region& region : regions) {
    TS_TRY(gpu::check_region(image.spec(), region));
    bytes += packed_bytes(image.desc().format, region.extent);
  }
  if (bytes != given_bytes)
    return fail(ErrorCode::invalid_argument, "the texels take ", bytes, " bytes, not ", given_bytes);
  return {};
}

Result<void> check_transfer(const Image& image, std::span<const RegionAt> regions, std::uint64_t given_bytes) {
  if (regions.empty()) return fail(ErrorCode::invalid_argument, "there are no regions to copy");
  for (const auto& [region, offset] : regions) {
    TS_TRY(gpu::check_region(image.spec(), region));
    const std::uint64_t bytes = packed_bytes(image.desc().format, region.extent);
    if (offset > given_bytes || bytes > given_bytes - offset) {
      return fail(ErrorCode::invalid_argument, gpu::describe(region), " of level ", region.level, " takes ", bytes,
                  " bytes from offset ", offset, ", but there are ", given_bytes, " in all");
    }
  }
  return {};
}

Result<void> check_transfer(const Buffer& buffer, VkBufferUsageFlags usage, std::uint64_t offset, std::uint64_t size) {
  if ((buffer.spec().usage & usage) == 0) {
    return fail(ErrorCode::invalid_argument, "this needs BufferUsage::transfer_",
                usage == VK_BUFFER_USAGE_TRANSFER_SRC_BIT ? "source" : "destination");
  }
  if (size == 0) return fail(ErrorCode::invalid_argument, "there are no bytes to copy");
  return check_range(buffer, offset, size);
}

Result<std::unique_ptr<Staging>> create_staging(const Memory& memory, std::uint64_t size) {
  return Staging::create(memory, size, StagingStrategy::automatic, /*dedicated=*/false);
}

Result<std::unique_ptr<Buffer>> create_readback(const Memory& memory, std::uint64_t size) {
  return Buffer::create(memory, {size, VK_BUFFER_USAGE_TRANSFER_DST_BIT, MemoryUse::readback}, "texstream readback");
}

/// For each copy, whether it has to wait for those before it.
std::vector<bool> find_overlaps(std::span<const BufferCopy> copies) {
  std::vector<bool> overlaps;
  // The ends of the host's ranges since the last barrier, by buffer and start. They do not overlap each other.
  std::map<std::pair<VkBuffer, VkDeviceSize>, VkDeviceSize> ends;
  for (const BufferCopy& copy : copies) {
    const bool is_upload = copy.direction == BufferCopy::Direction::upload;
    VkBuffer buffer = is_upload ? copy.to : copy.from;
    const VkDeviceSize begin = is_upload ? copy.range.dstOffset : copy.range.srcOffset;
    const VkDeviceSize end = begin + copy.range.size;
    const auto after = ends.lower_bound({buffer, end});
    overlaps.push_back(after != ends.lower_bound({buffer, 0}) && std::prev(after)->second > begin);
    if (overlaps.back()) ends.clear();
    ends[{buffer, begin}] = end;
  }
  return overlaps;
}

/// Makes each write wait that overlaps another since the last barrier.
void order_overlaps(std::span<gpu::Write> writes) {
  auto unordered = writes.begin();
  for (auto write = writes.begin(); write != writes.end(); ++write) {
    write->after_earlier = std::any_of(unordered, write, [&](const gpu::Write& earlier) {
      return earlier.aspect == write->aspect && gpu::overlap(earlier.region, write->region);
    });
    if (write->after_earlier) unordered = write;
  }
}

}  // namespace

void record_copies(Backend& backend, VkCommandBuffer commands, std::span<const BufferCopy> copies) {
  if (copies.empty()) return;
  const std::vector<bool> overlaps = find_overlaps(copies);
  Barriers& barriers = backend.barriers();
  barriers.order(scopes::anything, scopes::transfer);
  for (std::size_t i = 0; i < copies.size(); ++i) {
    if (overlaps[i]) barriers.order(scopes::transfer, scopes::transfer);
    barriers.record(commands);
    backend.driver().vk.vkCmdCopyBuffer(commands, copies[i].from, copies[i].to, 1, &copies[i].range);
  }
  barriers.order(scopes::transfer, scopes::anything);
  barriers.order(scopes::transfer, scopes::host_read);
  barriers.record(commands);
}

Result<void> check_range(const Buffer& buffer, std::uint64_t offset, std::uint64_t size) {
  const std::uint64_t limit = buffer.spec().size;
  if (offset <= limit && (size == VK_WHOLE_SIZE || size <= limit - offset)) return {};
  return fail(ErrorCode::invalid_argument, "the range at ", offset, " does not end within the buffer's ", limit,
              " bytes");
}

Result<void> check_layout(const Image& image, VkImageLayout layout) {
  const auto needs = [&](ImageUsage usage, std::string_view name) -> Result<void> {
    if (has(image.spec().usage, usage)) return {};
    return fail(ErrorCode::invalid_argument, "this layout needs ImageUsage::", name);
  };
  switch (layout) {
    case VK_IMAGE_LAYOUT_UNDEFINED:
    case VK_IMAGE_LAYOUT_PREINITIALIZED: return fail(ErrorCode::invalid_argument, "no transition leads to this layout");
    case VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL: return needs(ImageUsage::sampled, "sampled");
    case VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL: return needs(ImageUsage::color_attachment, "color_attachment");
    case VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL:
    case VK_IMAGE_LAYOUT_DEPTH_STENCIL_READ_ONLY_OPTIMAL:
      return needs(ImageUsage::depth_attachment, "depth_attachment");
    case VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL:
    case VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL: return needs(ImageUsage::transfer, "transfer");
    default: return {};
  }
}

Result<BufferUpload> BufferUpload::prepare(const Memory& memory, const Buffer& target, std::uint64_t offset,
                                           std::span<const std::byte> bytes) {
  TS_TRY(check_transfer(target, VK_BUFFER_USAGE_TRANSFER_DST_BIT, offset, bytes.size()));
  TS_ASSIGN(auto staging, create_staging(memory, bytes.size()));
  copy_bytes(bytes, staging->bytes());
  TS_TRY(staging->buffer().memory().flush(0, bytes.size()));
  return BufferUpload{std::move(staging), offset};
}

BufferCopy BufferUpload::copy(const Buffer& target) const {
  return {BufferCopy::Direction::upload, staging->buffer().get(), target.get(), {0, offset, staging->bytes().size()}};
}

Result<BufferReadback> BufferReadback::prepare(const Memory& memory, const Buffer& source, std::uint64_t offset,
                                               std::span<std::byte> into) {
  TS_TRY(check_transfer(source, VK_BUFFER_USAGE_TRANSFER_SRC_BIT, offset, into.size()));
  TS_ASSIGN(auto buffer, create_readback(memory, into.size()));
  return BufferReadback{std::move(buffer), offset, into};
}

BufferCopy BufferReadback::copy(const Buffer& source) const {
  return {BufferCopy::Direction::readback, source.get(), buffer->get(), {offset, 0, into.size()}};
}

Result<void> BufferReadback::deliver() const {
  TS_TRY(buffer->memory().invalidate(0, into.size()));
  copy_bytes(buffer->bytes(), into);
  return {};
}

Result<ImageUpload> ImageUpload::prepare(const Memory& memory, Image& target, std::span<const Region> regions,
                                         std::span<const std::byte> texels) {
  TS_TRY(check_transfer(target, regions, texels.size()));
  std::vector<RegionAt> placed;
  for (std::uint64_t offset = 0; const Region& region : regions) {
    placed.push_back({region, offset});
    offset += packed_bytes(target.desc().format, region.extent);
  }
  return prepare(memory, target, placed, texels);
}

Result<ImageUpload> ImageUpload::prepare(const Memory& memory, Image& target, std::span<const RegionAt> regions,
                                         std::span<const std::byte> bytes) {
  TS_TRY(check_transfer(target, regions, bytes.size()));
  const Format format = target.desc().format;
  std::uint64_t size = 0;
  for (const RegionAt& each : regions) lay_out(format, each.region, size);
  ImageUpload upload;
  TS_ASSIGN(upload.staging, create_staging(memory, size));

  std::byte* const staged = upload.staging->bytes().data();
  std::uint64_t end = 0;
  for (const auto& [region, offset] : regions) {
    const std::vector<Plane> planes = lay_out(format, region, end);
    const std::span<const std::byte> own = bytes.subspan(offset, packed_bytes(format, region.extent));
    if (planes.size() == 1) {
      copy_bytes(own, upload.staging->bytes().subspan(planes[0].offset));
    } else {
      for (const Plane& plane : planes) {
        gpu::copy_plane(own.data(), format_info(format).block_bytes, plane.aspect, block_count(format, region),
                        staged + plane.offset);
      }
    }
    for (const Plane& plane : planes) {
      upload.batch.writes.push_back(
          {&target, region, plane.aspect, gpu::StagedBytes{upload.staging.get(), plane.offset}});
    }
  }
  order_overlaps(upload.batch.writes);
  TS_TRY(upload.staging->buffer().memory().flush(0, size));
  return upload;
}

Result<ImageReadback> ImageReadback::prepare(const Memory& memory, const Image& source, const Region& region,
                                             std::span<std::byte> into) {
  TS_TRY(check_transfer(source, {&region, 1}, into.size()));
  ImageReadback readback{.format = source.desc().format, .into = into};
  std::uint64_t size = 0;
  for (const Plane& plane : lay_out(readback.format, region, size)) {
    readback.copies.push_back(buffer_copy(source.desc(), region, plane.aspect, plane.offset, 0));
  }
  TS_ASSIGN(readback.buffer, create_readback(memory, size));
  return readback;
}

void ImageReadback::record(Backend& backend, VkCommandBuffer commands, Image& source) const {
  backend.recorder().read(commands, source, buffer->get(), copies);
}

Result<void> ImageReadback::deliver() const {
  const std::span<const std::byte> bytes = buffer->bytes();
  TS_TRY(buffer->memory().invalidate(0, bytes.size()));
  if (copies.size() == 1) {
    copy_bytes(bytes, into);
  } else {
    const std::uint32_t texel_bytes = format_info(format).block_bytes;
    gpu::join_planes(bytes.data(), bytes.data() + copies[1].bufferOffset, texel_bytes, into.size() / texel_bytes,
                     into.data());
  }
  return {};
}

}  // namespace texstream::vulkan

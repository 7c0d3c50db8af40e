#include "vulkan/buffer.hpp"

#include <algorithm>

namespace texstream::vulkan {

Result<std::unique_ptr<Buffer>> Buffer::create(const Memory& memory, const BufferSpec& spec, std::string_view name) {
  const Driver& driver = memory.driver();
  TS_TRY(driver.status());
  if (spec.size > driver.max_allocation_size) {
    return fail(ErrorCode::limit_exceeded, "a buffer of ", spec.size, " bytes is beyond the GPU's limit of ",
                driver.max_allocation_size);
  }
  VkBufferCreateInfo info{.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, .size = spec.size, .usage = spec.usage};
  const std::uint32_t families[] = {driver.graphics_family, driver.transfer_family};
  if (spec.concurrent && families[0] != families[1]) {
    info.sharingMode = VK_SHARING_MODE_CONCURRENT;
    info.queueFamilyIndexCount = 2;
    info.pQueueFamilyIndices = families;
  }
  TS_ASSIGN(OwnedBuffer buffer, OwnedBuffer::create(driver, info, "creating a buffer"));
  VkMemoryRequirements needs;
  driver.vk.vkGetBufferMemoryRequirements(driver.device, buffer.get(), &needs);
  // Some drivers ask for less, and then copy 16-byte texel blocks wrongly.
  needs.alignment = std::max<VkDeviceSize>(needs.alignment, 16);
  TS_ASSIGN(DeviceMemory allocated, memory.allocate(needs, spec.memory, {.dedicated = spec.dedicated, .linear = true}));
  TS_TRY(allocated.bind_buffer(buffer.get()));
  driver.name(VK_OBJECT_TYPE_BUFFER, buffer.get(), name);
  return std::make_unique<Buffer>(spec, std::move(allocated), std::move(buffer));
}

Result<std::unique_ptr<Staging>> Staging::create(const Memory& memory, std::uint64_t size, StagingStrategy strategy,
                                                 bool dedicated) {
  const bool flushed = strategy == StagingStrategy::persistent_flushed;
  const BufferSpec spec{size, VK_BUFFER_USAGE_TRANSFER_SRC_BIT,
                        flushed ? MemoryUse::staging_flushed : MemoryUse::staging, dedicated, /*concurrent=*/true};
  TS_ASSIGN(auto buffer, Buffer::create(memory, spec, "texstream staging"));
  const std::uint64_t atom = buffer->memory().coherent() ? 1 : memory.driver().properties.limits.nonCoherentAtomSize;
  return std::make_unique<Staging>(std::move(buffer), atom);
}

StagingStrategy Staging::strategy() const {
  const bool flushed = buffer_->spec().memory == MemoryUse::staging_flushed || !buffer_->memory().coherent();
  return flushed ? StagingStrategy::persistent_flushed : StagingStrategy::persistent;
}

void Staging::flush(std::uint64_t offset, std::uint64_t size) {
  if (!buffer_->memory().flush(offset, size)) flush_failed_ = true;
}

Result<void> Staging::repair() {
  if (flush_failed_) TS_TRY(buffer_->memory().flush(0, buffer_->spec().size));
  flush_failed_ = false;
  return {};
}

}  // namespace texstream::vulkan

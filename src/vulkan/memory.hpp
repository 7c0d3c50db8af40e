#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <set>
#include <vector>

#include <texstream/vulkan/memory_allocator.hpp>

#include "vulkan/driver.hpp"

namespace texstream::vulkan {

enum class MemoryUse : std::uint8_t {
  device,           ///< Never mapped.
  streamed,         ///< Never in a slower heap, since a streamer has better ways to cope with a full one.
  transient,        ///< Lazily allocated, where the GPU has such memory.
  staging,          ///< The CPU writes it and the GPU copies from it.
  staging_flushed,  ///< The same, preferring a type that is not coherent.
  shared,           ///< The CPU writes it and shaders read it.
  readback,         ///< The GPU writes it and the CPU reads it.
};

class Memory;

/// Owns one allocation.
class DeviceMemory {
 public:
  DeviceMemory(const Memory& source, Allocation allocation, std::uint32_t type)
      : source_(&source), allocation_(allocation), type_(type) {}
  DeviceMemory(DeviceMemory&& other) noexcept
      : source_(std::exchange(other.source_, nullptr)), allocation_(other.allocation_), type_(other.type_) {}
  DeviceMemory& operator=(DeviceMemory&&) = delete;
  ~DeviceMemory();

  /// Null for MemoryUse::device, and for MemoryUse::streamed unless the driver is a software one.
  [[nodiscard]] std::byte* mapped() const { return allocation_.mapped; }
  [[nodiscard]] std::uint32_t type() const { return type_; }
  [[nodiscard]] bool coherent() const;

  Result<void> bind_image(VkImage image, std::uint64_t offset) const;
  Result<void> bind_buffer(VkBuffer buffer) const;
  Result<void> flush(std::uint64_t offset, std::uint64_t size) const;
  Result<void> invalidate(std::uint64_t offset, std::uint64_t size) const;

 private:
  const Memory* source_;
  Allocation allocation_;
  std::uint32_t type_;
};

/// Chooses memory types, and allocates through the host's allocator or a private one. Any thread.
class Memory {
 public:
  Memory(const Driver& driver, std::shared_ptr<MemoryAllocator> allocator);

  struct Hints {
    /// As in MemoryRequest.
    VkImage image;
    bool dedicated;
    bool linear;
    bool is_attachment;
  };
  Result<DeviceMemory> allocate(const VkMemoryRequirements& needs, MemoryUse use, Hints hints) const;

  [[nodiscard]] bool has_coherent_type() const;
  /// Whichever type it comes from.
  [[nodiscard]] bool staging_is_cached() const;
  /// The size of the heaps that streamed images may use.
  [[nodiscard]] std::uint64_t image_memory_bytes() const;
  /// What the driver says that those heaps have room for, given that `ours` of its usage would make way.
  [[nodiscard]] std::optional<std::uint64_t> driver_budget(std::uint64_t ours) const;
  [[nodiscard]] const Driver& driver() const { return driver_; }

 private:
  friend class DeviceMemory;

  /// Those of `type_bits` that can serve, the best first.
  [[nodiscard]] std::vector<std::uint32_t> types_for(MemoryUse use, std::uint32_t type_bits) const;
  [[nodiscard]] bool should_map(MemoryUse use, std::uint32_t type) const;

  const Driver& driver_;
  std::shared_ptr<MemoryAllocator> allocator_;
  VkPhysicalDeviceMemoryProperties properties_ = {};
  /// The heaps that streamed images may use.
  std::set<std::uint32_t> image_heaps_;
  bool reports_budget_;
};

}  // namespace texstream::vulkan

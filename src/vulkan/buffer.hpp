#pragma once

#include <memory>
#include <span>
#include <string_view>

#include "gpu/resource.hpp"
#include "vulkan/memory.hpp"

namespace texstream::vulkan {

struct BufferSpec {
  std::uint64_t size = 0;
  VkBufferUsageFlags usage = 0;
  MemoryUse memory = MemoryUse::device;
  bool dedicated = false;
  /// The transfer queue reads it too.
  bool concurrent = false;
};

/// Any thread.
class Buffer final : public gpu::Resource {
 public:
  static Result<std::unique_ptr<Buffer>> create(const Memory& memory, const BufferSpec& spec, std::string_view name);
  Buffer(const BufferSpec& spec, DeviceMemory memory, OwnedBuffer buffer)
      : spec_(spec), memory_(std::move(memory)), buffer_(std::move(buffer)) {}

  [[nodiscard]] VkBuffer get() const { return buffer_.get(); }
  [[nodiscard]] const BufferSpec& spec() const { return spec_; }
  [[nodiscard]] const DeviceMemory& memory() const { return memory_; }
  /// Empty for MemoryUse::device.
  [[nodiscard]] std::span<std::byte> bytes() const {
    return {memory_.mapped(), memory_.mapped() ? static_cast<std::size_t>(spec_.size) : 0};
  }

 private:
  BufferSpec spec_;
  DeviceMemory memory_;
  OwnedBuffer buffer_;
};

class Staging final : public gpu::Staging {
 public:
  /// A ring is `dedicated`; the staging of one upload is not.
  static Result<std::unique_ptr<Staging>> create(const Memory& memory, std::uint64_t size, StagingStrategy strategy,
                                                 bool dedicated);
  Staging(std::unique_ptr<Buffer> buffer, std::uint64_t atom) : buffer_(std::move(buffer)), atom_(atom) {}

  [[nodiscard]] const Buffer& buffer() const { return *buffer_; }
  [[nodiscard]] std::span<std::byte> bytes() override { return buffer_->bytes(); }
  [[nodiscard]] StagingStrategy strategy() const override;
  [[nodiscard]] std::uint64_t atom() const override { return atom_; }
  void flush(std::uint64_t offset, std::uint64_t size) override;

  /// Publishes everything again if a flush has failed, since flush() has no way to say so. Render thread.
  Result<void> repair();

 private:
  std::unique_ptr<Buffer> buffer_;
  std::uint64_t atom_;
  bool flush_failed_ = false;
};

}  // namespace texstream::vulkan

#pragma once

#include <cstddef>
#include <memory_resource>
#include <mutex>
#include <span>
#include <utility>
#include <vector>

namespace texstream {

/// Keeps large buffers for reuse, since touching fresh pages costs many times what filling them does. It holds spare
/// ones only while they and those in use are within `limit`. Any thread.
class ScratchPool final : public std::pmr::memory_resource {
 public:
  explicit ScratchPool(std::size_t limit) : limit_(limit) {}
  ScratchPool(const ScratchPool&) = delete;
  ScratchPool& operator=(const ScratchPool&) = delete;
  ~ScratchPool() override { trim(); }

  /// Frees the spare buffers.
  void trim();
  /// In use and spare.
  [[nodiscard]] std::size_t held();

 private:
  void* do_allocate(std::size_t bytes, std::size_t alignment) override;
  void do_deallocate(void* memory, std::size_t bytes, std::size_t alignment) override;
  [[nodiscard]] bool do_is_equal(const memory_resource& other) const noexcept override { return this == &other; }
  /// Frees the oldest spare buffers until the pool holds at most `bytes`.
  void shrink_to(std::size_t bytes);

  std::size_t limit_;
  std::mutex mutex_;
  /// Oldest first.
  std::vector<std::span<std::byte>> spare_;
  std::size_t held_ = 0;
};

/// Uninitialised bytes from a memory resource.
class ScratchBuffer {
 public:
  ScratchBuffer(std::pmr::memory_resource& resource, std::size_t size)
      : resource_(resource), bytes_(static_cast<std::byte*>(resource.allocate(size)), size) {}
  ScratchBuffer(const ScratchBuffer&) = delete;
  ScratchBuffer& operator=(const ScratchBuffer&) = delete;
  ~ScratchBuffer() { resource_.deallocate(bytes_.data(), bytes_.size()); }

  [[nodiscard]] std::span<std::byte> bytes() const { return bytes_; }

 private:
  std::pmr::memory_resource& resource_;
  std::span<std::byte> bytes_;
};

}  // namespace texstream

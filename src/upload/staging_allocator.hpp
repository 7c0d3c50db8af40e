#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "gpu/batch.hpp"

namespace texstream::upload {

class StagingAllocator;

/// A filled range of a staging buffer, in whole atoms.
struct FilledRange {
  gpu::Staging* buffer = nullptr;
  std::uint64_t begin = 0;
  std::uint64_t end = 0;

  /// Makes what the CPU wrote visible to the GPU. It calls the driver. Render thread.
  void flush() const { buffer->flush(begin, end - begin); }
};

/// Owns a range of the staging buffer. Any thread may write to it, but it must be destroyed under the engine's lock,
/// and before its allocator.
class StagingAllocation {
 public:
  StagingAllocation(StagingAllocation&& other) noexcept
      : allocator_(std::exchange(other.allocator_, nullptr)), offset_(other.offset_), size_(other.size_) {}
  StagingAllocation& operator=(StagingAllocation&&) = delete;
  ~StagingAllocation();

  [[nodiscard]] std::span<std::byte> bytes() const;
  /// The source for a gpu::Write that starts `skip` bytes into the range.
  [[nodiscard]] gpu::StagedBytes source(std::uint64_t skip) const;
  /// Frees all but the first `size` bytes. Requires the engine's lock.
  void shrink(std::uint64_t size);
  [[nodiscard]] FilledRange filled() const;

 private:
  friend class StagingAllocator;
  StagingAllocation(StagingAllocator& allocator, std::uint64_t offset, std::uint64_t size)
      : allocator_(&allocator), offset_(offset), size_(size) {}

  StagingAllocator* allocator_;
  std::uint64_t offset_;
  std::uint64_t size_;
};

/// A first-fit allocator over one staging buffer, which the public API calls the staging ring. It keeps a free list,
/// because priorities and cancellations free ranges in any order. First fit keeps light use at the start of the
/// buffer, in pages that are already mapped and cached. No two allocations share a non-coherent atom.
class StagingAllocator {
 public:
  explicit StagingAllocator(std::unique_ptr<gpu::Staging> buffer);
  StagingAllocator(const StagingAllocator&) = delete;
  StagingAllocator& operator=(const StagingAllocator&) = delete;
  ~StagingAllocator() = default;

  /// Allocates `most` bytes if they are free in one piece. Otherwise it allocates the largest free piece, provided
  /// that this has at least `least` bytes.
  std::optional<StagingAllocation> allocate(std::uint64_t least, std::uint64_t most, std::uint64_t alignment);

  [[nodiscard]] std::uint64_t size() const { return memory_.size(); }
  [[nodiscard]] std::uint64_t free_bytes() const { return free_bytes_; }
  [[nodiscard]] std::uint64_t atom() const { return atom_; }
  [[nodiscard]] StagingStrategy strategy() const { return buffer_->strategy(); }
  [[nodiscard]] bool has_allocations() const { return allocation_count_ != 0; }

  /// Gives up the buffer. There must be no allocations, and the allocator cannot be used afterwards.
  [[nodiscard]] std::unique_ptr<gpu::Staging> release_buffer() { return std::move(buffer_); }

 private:
  friend class StagingAllocation;

  struct Range {
    std::uint64_t begin;
    std::uint64_t end;
  };

  /// Rounds the end of an allocation up to a whole atom, but not past the end of the buffer.
  [[nodiscard]] std::uint64_t padded_end(std::uint64_t end) const;
  /// Cuts `range` out of the free range at `index`.
  StagingAllocation take(std::size_t index, Range range);
  void free(Range range);

  std::unique_ptr<gpu::Staging> buffer_;
  std::span<std::byte> memory_;
  std::uint64_t atom_;
  /// Sorted by offset, with neighbours merged. Its capacity always covers the worst case of one free range on each
  /// side of every allocation, so that freeing never needs the heap.
  std::vector<Range> free_ranges_;
  std::uint64_t free_bytes_;
  std::size_t allocation_count_ = 0;
};

}  // namespace texstream::upload

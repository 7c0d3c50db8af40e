#include "core/scratch_pool.hpp"

#include <algorithm>
#include <bit>

#include "core/arithmetic.hpp"

namespace texstream {
namespace {

// The system's allocator reuses smaller blocks well by itself.
constexpr std::size_t least_pooled = std::size_t{64} << 10U;
constexpr std::size_t pooled_alignment = 64;

bool is_pooled(std::size_t bytes, std::size_t alignment) {
  return bytes >= least_pooled && alignment <= pooled_alignment;
}

// Eight sizes to each power of two, so that similar requests share buffers.
std::size_t size_class(std::size_t bytes) { return round_up(bytes, std::bit_floor(bytes) / 8); }

std::pmr::memory_resource& heap() { return *std::pmr::new_delete_resource(); }

}  // namespace

void ScratchPool::trim() { shrink_to(0); }

std::size_t ScratchPool::held() {
  const std::scoped_lock lock(mutex_);
  return held_;
}

void* ScratchPool::do_allocate(std::size_t bytes, std::size_t alignment) {
  if (!is_pooled(bytes, alignment)) return heap().allocate(bytes, alignment);
  const std::size_t size = size_class(bytes);
  {
    const std::scoped_lock lock(mutex_);
    const auto found = std::find_if(spare_.rbegin(), spare_.rend(), [&](auto spare) { return spare.size() == size; });
    if (found != spare_.rend()) {
      void* memory = found->data();
      spare_.erase(std::next(found).base());
      return memory;
    }
  }
  shrink_to(minus_or_zero(limit_, size));
  void* memory = heap().allocate(size, pooled_alignment);
  const std::scoped_lock lock(mutex_);
  held_ += size;
  return memory;
}

void ScratchPool::do_deallocate(void* memory, std::size_t bytes, std::size_t alignment) {
  if (!is_pooled(bytes, alignment)) return heap().deallocate(memory, bytes, alignment);
  {
    const std::scoped_lock lock(mutex_);
    spare_.emplace_back(static_cast<std::byte*>(memory), size_class(bytes));
  }
  shrink_to(limit_);
}

void ScratchPool::shrink_to(std::size_t bytes) {
  std::unique_lock lock(mutex_);
  while (held_ > bytes && !spare_.empty()) {
    const std::span<std::byte> oldest = spare_.front();
    spare_.erase(spare_.begin());
    held_ -= oldest.size();
    lock.unlock();
    heap().deallocate(oldest.data(), oldest.size(), pooled_alignment);
    lock.lock();
  }
}

}  // namespace texstream

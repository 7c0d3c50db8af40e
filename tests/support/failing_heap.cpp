#include "support/failing_heap.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <new>
#include <utility>

namespace texstream::test {
namespace {

thread_local FailingHeap* heap_in_force = nullptr;

// The memory comes from the C heap, which the sanitizers still watch.
void* try_allocate(std::size_t size, std::align_val_t alignment = {}) noexcept {
  if (FailingHeap::refuses_allocation()) return nullptr;
  const std::size_t boundary = std::max(static_cast<std::size_t>(alignment), alignof(std::max_align_t));
  size = std::max<std::size_t>(size, 1);
#ifdef _WIN32
  return _aligned_malloc(size, boundary);
#else
  void* memory = nullptr;
  return posix_memalign(&memory, boundary, size) == 0 ? memory : nullptr;
#endif
}

void* allocate(std::size_t size, std::align_val_t alignment = {}) {
  if (void* memory = try_allocate(size, alignment)) return memory;
  throw std::bad_alloc();
}

void deallocate(void* memory) noexcept {
#ifdef _WIN32
  _aligned_free(memory);
#else
  std::free(memory);  // NOLINT(cppcoreguidelines-no-malloc): this is operator delete.
#endif
}

}  // namespace

FailingHeap::FailingHeap(std::uint32_t successes, Mode mode)
    : successes_left_(successes), mode_(mode), outer_(std::exchange(heap_in_force, this)) {}

FailingHeap::~FailingHeap() { heap_in_force = outer_; }

bool FailingHeap::refuses_allocation() {
  FailingHeap* heap = heap_in_force;
  if (!heap) return false;
  if (heap->successes_left_ > 0) {
    --heap->successes_left_;
    return false;
  }
  const bool first = !std::exchange(heap->struck_, true);
  return first || heap->mode_ == Mode::for_good;
}

}  // namespace texstream::test

// Every form is replaced. A sanitizer would supply any that were left out, and then report a mismatched delete.

void* operator new(std::size_t size) { return texstream::test::allocate(size); }
void* operator new(std::size_t size, const std::nothrow_t&) noexcept { return texstream::test::try_allocate(size); }
void* operator new(std::size_t size, std::align_val_t alignment) { return texstream::test::allocate(size, alignment); }
void* operator new(std::size_t size, std::align_val_t alignment, const std::nothrow_t&) noexcept {
  return texstream::test::try_allocate(size, alignment);
}
void operator delete(void* memory) noexcept { texstream::test::deallocate(memory); }
void operator delete(void* memory, std::size_t) noexcept { texstream::test::deallocate(memory); }
void operator delete(void* memory, const std::nothrow_t&) noexcept { texstream::test::deallocate(memory); }
void operator delete(void* memory, std::align_val_t) noexcept { texstream::test::deallocate(memory); }
void operator delete(void* memory, std::size_t, std::align_val_t) noexcept { texstream::test::deallocate(memory); }
void operator delete(void* memory, std::align_val_t, const std::nothrow_t&) noexcept {
  texstream::test::deallocate(memory);
}

void* operator new[](std::size_t size) { return texstream::test::allocate(size); }
void* operator new[](std::size_t size, const std::nothrow_t&) noexcept { return texstream::test::try_allocate(size); }
void* operator new[](std::size_t size, std::align_val_t alignment) {
  return texstream::test::allocate(size, alignment);
}
void* operator new[](std::size_t size, std::align_val_t alignment, const std::nothrow_t&) noexcept {
  return texstream::test::try_allocate(size, alignment);
}
void operator delete[](void* memory) noexcept { texstream::test::deallocate(memory); }
void operator delete[](void* memory, std::size_t) noexcept { texstream::test::deallocate(memory); }
void operator delete[](void* memory, const std::nothrow_t&) noexcept { texstream::test::deallocate(memory); }
void operator delete[](void* memory, std::align_val_t) noexcept { texstream::test::deallocate(memory); }
void operator delete[](void* memory, std::size_t, std::align_val_t) noexcept { texstream::test::deallocate(memory); }
void operator delete[](void* memory, std::align_val_t, const std::nothrow_t&) noexcept {
  texstream::test::deallocate(memory);
}

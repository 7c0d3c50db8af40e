#include "support/failing_heap.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <new>
#include <utility>

#ifdef __linux__
#include <unwind.h>

// The linker puts these at the two ends of the program's own code.
extern "C" const char __executable_start, etext;  // NOLINT(readability-identifier-naming,bugprone-reserved-identifier)
#endif

namespace texstream::test {
namespace {

thread_local FailingHeap* heap_in_force = nullptr;

#ifdef __linux__
[[gnu::noinline]] std::uintptr_t stack_position() {
  return reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0));
}

// Drivers and validation layers call this operator new too, and do not survive its failure. The direct caller does not
// give them away, because the dynamic linker may bind them to the program's copy of std::string. So this looks at every
// frame up to `stack_top`.
bool is_for_shared_library(std::uintptr_t stack_top) {
  struct Walk {
    std::uintptr_t stack_top;
    bool left_program = false;
  } walk{stack_top};
  const auto visit = [](_Unwind_Context* frame, void* state) {
    Walk& seen = *static_cast<Walk*>(state);
    if (_Unwind_GetCFA(frame) > seen.stack_top) return _URC_END_OF_STACK;
    const std::uintptr_t code = _Unwind_GetIP(frame);
    seen.left_program =
        code < reinterpret_cast<std::uintptr_t>(&__executable_start) || code > reinterpret_cast<std::uintptr_t>(&etext);
    return seen.left_program ? _URC_END_OF_STACK : _URC_NO_REASON;
  };
  _Unwind_Backtrace(visit, &walk);
  return walk.left_program;
}
#else
std::uintptr_t stack_position() { return 0; }
bool is_for_shared_library(std::uintptr_t /*stack_top*/) { return false; }
#endif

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
    : successes_left_(successes),
      mode_(mode),
      stack_top_(stack_position()),
      outer_(std::exchange(heap_in_force, this)) {}

FailingHeap::~FailingHeap() { heap_in_force = outer_; }

bool FailingHeap::refuses_allocation() {
  FailingHeap* heap = heap_in_force;
  if (!heap || HeapExemption::is_in_force() || is_for_shared_library(heap->stack_top_)) return false;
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

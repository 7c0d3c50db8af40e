// Makes the CPU heap run out on purpose. Linking test_failing_heap replaces the program's operator new.
#pragma once

#include <cstdint>

namespace texstream::test {

/// While it lives, this thread's allocation number `successes + 1` throws std::bad_alloc. Other threads are not
/// affected. To fail each allocation of a call in turn, count `successes` up from 0 until struck() stays false.
///
/// On Linux, shared libraries such as drivers are not affected either.
///
/// Keep only the call under test in its scope, because a test's own assertions and containers allocate too.
class FailingHeap {
 public:
  enum class Mode : std::uint8_t {
    once,      ///< Later allocations succeed again.
    for_good,  ///< All later allocations fail too, which shows whether cleaning up needs memory.
  };

  explicit FailingHeap(std::uint32_t successes, Mode mode = Mode::once);
  FailingHeap(const FailingHeap&) = delete;
  FailingHeap& operator=(const FailingHeap&) = delete;
  ~FailingHeap();

  /// True once an allocation has failed.
  [[nodiscard]] bool struck() const { return struck_; }

  /// Counts one allocation on this thread, and returns true if it must fail. For operator new.
  [[nodiscard]] static bool refuses_allocation();

 private:
  std::uint32_t successes_left_;
  Mode mode_;
  bool struck_ = false;
  /// Where the stack stood at construction. The calls under test are the frames below it.
  std::uintptr_t stack_top_;
  /// The one that was in force on this thread before. It counts nothing until this one is destroyed.
  FailingHeap* outer_;
};

/// While it lives, no FailingHeap affects this thread. It is for test code that stands in for a driver.
class HeapExemption {
 public:
  HeapExemption() { ++depth(); }
  HeapExemption(const HeapExemption&) = delete;
  HeapExemption& operator=(const HeapExemption&) = delete;
  ~HeapExemption() { --depth(); }

  [[nodiscard]] static bool is_in_force() { return depth() != 0; }

 private:
  static std::uint32_t& depth() {
    thread_local std::uint32_t nested = 0;
    return nested;
  }
};

}  // namespace texstream::test

#pragma once

#include <algorithm>
#include <cstddef>
#include <memory_resource>

namespace texstream::test {

/// Scratch memory for a reader, which notes the most that it held.
class MeteredScratch final : public std::pmr::memory_resource {
 public:
  [[nodiscard]] std::size_t peak() const { return peak_; }

 private:
  void* do_allocate(std::size_t size, std::size_t alignment) override {
    peak_ = std::max(peak_, held_ += size);
    return std::pmr::new_delete_resource()->allocate(size, alignment);
  }
  void do_deallocate(void* memory, std::size_t size, std::size_t alignment) override {
    held_ -= size;
    std::pmr::new_delete_resource()->deallocate(memory, size, alignment);
  }
  [[nodiscard]] bool do_is_equal(const memory_resource& other) const noexcept override { return this == &other; }

  std::size_t held_ = 0;
  std::size_t peak_ = 0;
};

}  // namespace texstream::test

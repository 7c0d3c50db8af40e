#pragma once

#include <cstdint>
#include <mutex>
#include <vector>

#include "vulkan/sampler.hpp"

namespace texstream::vulkan {

/// Numbers the samplers of a table that keeps them apart from its images. A number is never taken back, because
/// samplers live as long as the device. Any thread.
class SamplerArray {
 public:
  explicit SamplerArray(std::uint32_t capacity) : capacity_(capacity) { samplers_.reserve(capacity); }

  [[nodiscard]] std::uint32_t capacity() const { return capacity_; }
  /// Gives the sampler the next number, unless it has one. Fails if the array is full.
  Result<void> add(const Sampler& sampler);
  /// The sampler must have been added.
  [[nodiscard]] std::uint32_t number_of(const Sampler& sampler) const;
  /// Null if no sampler has this number yet.
  [[nodiscard]] const Sampler* at(std::uint32_t number) const;

 private:
  std::uint32_t capacity_;
  mutable std::mutex mutex_;
  std::vector<const Sampler*> samplers_;
};

}  // namespace texstream::vulkan

#include "vulkan/sampler_array.hpp"

#include <algorithm>

namespace texstream::vulkan {

Result<void> SamplerArray::add(const Sampler& sampler) {
  const std::scoped_lock lock(mutex_);
  if (std::ranges::find(samplers_, &sampler) != samplers_.end()) return {};
  if (samplers_.size() == capacity_) {
    return fail(ErrorCode::limit_exceeded, "all ", capacity_, " samplers of the table are taken: use a SamplerDesc ",
                "that another texture has, or raise DeviceOptions::separate_samplers");
  }
  samplers_.push_back(&sampler);
  return {};
}

std::uint32_t SamplerArray::number_of(const Sampler& sampler) const {
  const std::scoped_lock lock(mutex_);
  return static_cast<std::uint32_t>(std::ranges::find(samplers_, &sampler) - samplers_.begin());
}

const Sampler* SamplerArray::at(std::uint32_t number) const {
  const std::scoped_lock lock(mutex_);
  return number < samplers_.size() ? samplers_[number] : nullptr;
}

}  // namespace texstream::vulkan

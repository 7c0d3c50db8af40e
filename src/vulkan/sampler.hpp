#pragma once

#include <memory>

#include <texstream/sampler.hpp>

#include "gpu/slot.hpp"
#include "vulkan/image.hpp"

namespace texstream::vulkan {

class Sampler final : public gpu::Sampler {
 public:
  /// Any thread.
  static Result<std::unique_ptr<Sampler>> create(const Driver& driver, const SamplerDesc& desc);
  Sampler(OwnedSampler sampler, bool filters) : sampler_(std::move(sampler)), filters_(filters) {}

  [[nodiscard]] VkSampler get() const { return sampler_.get(); }
  /// It needs a format that the GPU can filter.
  [[nodiscard]] bool filters() const { return filters_; }

 private:
  OwnedSampler sampler_;
  bool filters_;
};

inline const Sampler& native(const gpu::Sampler& sampler) { return static_cast<const Sampler&>(sampler); }

/// Null handles stand for whichever half is absent.
inline VkDescriptorImageInfo descriptor_of(gpu::SlotView view) {
  return {view.sampler ? native(*view.sampler).get() : VK_NULL_HANDLE,
          view.image ? native(*view.image).view() : VK_NULL_HANDLE, VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL};
}

}  // namespace texstream::vulkan

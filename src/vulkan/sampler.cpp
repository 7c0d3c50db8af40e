#include "vulkan/sampler.hpp"

namespace texstream::vulkan {
namespace {

VkFilter filter(Filter chosen) { return chosen == Filter::linear ? VK_FILTER_LINEAR : VK_FILTER_NEAREST; }

VkSamplerAddressMode address_mode(Wrap wrap) {
  switch (wrap) {
    case Wrap::repeat: return VK_SAMPLER_ADDRESS_MODE_REPEAT;
    case Wrap::mirror: return VK_SAMPLER_ADDRESS_MODE_MIRRORED_REPEAT;
    case Wrap::clamp: return VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE;
    case Wrap::border: return VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER;
  }
  return VK_SAMPLER_ADDRESS_MODE_REPEAT;
}

VkBorderColor border_color(BorderColor color) {
  switch (color) {
    case BorderColor::transparent_black: return VK_BORDER_COLOR_FLOAT_TRANSPARENT_BLACK;
    case BorderColor::opaque_black: return VK_BORDER_COLOR_FLOAT_OPAQUE_BLACK;
    case BorderColor::opaque_white: return VK_BORDER_COLOR_FLOAT_OPAQUE_WHITE;
  }
  return VK_BORDER_COLOR_FLOAT_TRANSPARENT_BLACK;
}

static_assert(static_cast<int>(Compare::less_equal) == VK_COMPARE_OP_LESS_OR_EQUAL &&
                  static_cast<int>(Compare::always) == VK_COMPARE_OP_ALWAYS,
              "Compare lists the operators in Vulkan's order");

}  // namespace

Result<std::unique_ptr<Sampler>> Sampler::create(const Driver& driver, const SamplerDesc& desc) {
  const VkSamplerCreateInfo info{
      .sType = VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO,
      .magFilter = filter(desc.mag_filter),
      .minFilter = filter(desc.min_filter),
      .mipmapMode = desc.mip_filter == Filter::linear ? VK_SAMPLER_MIPMAP_MODE_LINEAR : VK_SAMPLER_MIPMAP_MODE_NEAREST,
      .addressModeU = address_mode(desc.wrap_u),
      .addressModeV = address_mode(desc.wrap_v),
      .addressModeW = address_mode(desc.wrap_w),
      .anisotropyEnable = desc.anisotropy > 1,
      .maxAnisotropy = desc.anisotropy,
      .compareEnable = desc.compare.has_value(),
      .compareOp = static_cast<VkCompareOp>(desc.compare.value_or(Compare::never)),
      .minLod = desc.min_lod,
      .maxLod = desc.max_lod,
      .borderColor = border_color(desc.border)};
  TS_ASSIGN(OwnedSampler sampler, OwnedSampler::create(driver, info, "creating a sampler"));
  const bool linear =
      desc.mag_filter == Filter::linear || desc.min_filter == Filter::linear || desc.mip_filter == Filter::linear;
  return std::make_unique<Sampler>(std::move(sampler), linear && !desc.compare);
}

}  // namespace texstream::vulkan

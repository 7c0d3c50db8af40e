#include "residency/slots/samplers.hpp"

namespace texstream::residency {

Result<const gpu::Sampler*> sampler_for(gpu::Context& context, SamplerDesc desc, const TextureDesc& texture) {
  if (desc.compare && format_info(texture.format).aspect == Aspect::color) {
    return fail(ErrorCode::invalid_argument, "a comparing sampler needs a depth format, not ", texture.format);
  }
  if (!desc.compare && !context.backend().support(texture.format, texture.shape).linear_filter) {
    desc.mag_filter = desc.min_filter = desc.mip_filter = Filter::nearest;
    desc.anisotropy = 1;
  }
  return context.slot_sampler(desc);
}

}  // namespace texstream::residency

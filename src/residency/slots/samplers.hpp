#pragma once

#include "gpu/context.hpp"

namespace texstream::residency {

/// The sampler for `desc`, without its filtering if the device cannot filter the texture's format. The first call for
/// a description asks the driver. Any thread.
Result<const gpu::Sampler*> sampler_for(gpu::Context& context, SamplerDesc desc, const TextureDesc& texture);

}  // namespace texstream::residency

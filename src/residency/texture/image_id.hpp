#pragma once

#include <texstream/handle.hpp>

namespace texstream::residency {

/// Names one streamed image: a file, imported in one way. Textures that differ only in sampler, placeholder or slot
/// mode share it. The name stays the same while the GPU image behind it is replaced by a larger or smaller one.
using ImageId = Handle<struct StreamedImageTag>;

}  // namespace texstream::residency

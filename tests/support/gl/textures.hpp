// What a host does with textures by itself, on the current context.
#pragma once

#include <cstddef>
#include <vector>

#include "support/gl/context.hpp"

namespace texstream::test {

/// Mutable storage with default parameters, as 3.3 code makes it. The caller deletes it.
gl::Binding make_host_texture(const TextureDesc& desc);

/// The level's bytes in the layout of `desc.format`, with no padding.
std::vector<std::byte> read_texture(gl::Binding texture, const TextureDesc& desc, std::uint32_t level);

}  // namespace texstream::test

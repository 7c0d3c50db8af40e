// What every copy to or from a region of an image needs.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

#include "gpu/resource.hpp"

namespace texstream::gpu {

/// "the region of 4x4 at (8, 0, 0)"
[[nodiscard]] std::string describe(const Region& region);

[[nodiscard]] bool overlap(const Region& a, const Region& b);
[[nodiscard]] bool covers(const Region& outer, const Region& inner);

/// The one validation of a host's region, for the uploader and the backends alike. It refuses an image that cannot be
/// copied to or from, and a region that is empty, out of bounds, or not made of whole blocks.
Result<void> check_region(const ImageSpec& image, const Region& region);

/// Takes one plane out of `count` texels of interleaved depth and stencil. In a plane, stencil takes a byte and depth a
/// word, of which 24-bit depth is the low bits.
void copy_plane(const std::byte* texels, std::uint32_t texel_bytes, Aspect aspect, std::size_t count, std::byte* out);
void join_planes(const std::byte* depth, const std::byte* stencil, std::uint32_t texel_bytes, std::size_t count,
                 std::byte* texels);

}  // namespace texstream::gpu

// What a Basis Universal texture becomes on a device, and the two functions that make it so.
#pragma once

#include <array>
#include <functional>

#include <texstream/texture_desc.hpp>

#include "image/basis/basis_lz.hpp"

namespace texstream::image::basis {

enum class Codec : std::uint8_t { etc1s, uastc };

struct Target {
  /// Never an sRGB format: the bits are the same.
  Format format = Format::rgba8_unorm;
  /// For a format of one or two channels, the stored channels that they hold, from 0 for red to 3 for alpha.
  std::array<std::uint8_t, 2> sources = {};
  /// Gives the view that was asked for.
  Swizzle swizzle = {};
  /// Whether that view shows any of the stored red, green and blue, and whether it shows the stored alpha.
  bool reads_color = true;
  bool reads_alpha = true;
};

/// The best format that `accepts` takes and that holds all the channels in `view`, or else RGBA8.
[[nodiscard]] Target choose_target(Codec codec, Swizzle view, const std::function<bool(Format)>& accepts);

/// The blocks of one image. A slice that the file lacks, or that the target does not read, is all opaque_block().
struct Etc1sSlices {
  std::span<const Etc1sBlock> color;
  std::span<const Etc1sBlock> alpha;
};

/// Fills `to` with one image of `extent`.
void transcode_etc1s(const Codebooks& codebooks, const Etc1sSlices& slices, const Target& target, Extent extent,
                     MutableBytes to);

/// Fills `to` with a level of `region`, whose depth counts layers too.
void transcode_uastc(Bytes blocks, const Target& target, Extent region, MutableBytes to);

}  // namespace texstream::image::basis

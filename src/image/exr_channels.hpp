// Which channels of an OpenEXR file are its picture. A render may hold dozens of layers, in one part or in many.
#pragma once

#include <ImfHeader.h>

#include "image/reader.hpp"

namespace texstream::image::exr {

/// How likely a set of channels is to be the picture, best first.
enum class Rank : std::uint8_t { only_part, beauty_pass, first_part, color_pass, other_pass, id_matte, lone_channel };

struct ChannelSet {
  /// The file's name for each channel that is delivered. None for luminance with chroma, which the library combines.
  std::vector<std::string> names = {};
  Swizzle swizzle = {};
  Rank rank = Rank::other_pass;
  bool half = true;
};

/// The best set in one part. `part` is its number if the file has several.
Result<ChannelSet> choose_channels(const Imf::Header& header, std::optional<int> part);

}  // namespace texstream::image::exr

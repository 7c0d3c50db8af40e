// Readers that deliver another reader's texels in another format.
#pragma once

#include <functional>

#include "image/reader.hpp"

namespace texstream::image {

/// Turns one whole level of `region` (its depth counts layers too) from one format into another.
using LevelConverter = std::function<Result<void>(Extent region, Bytes from, MutableBytes to)>;

/// Reads the levels of `parts` from `inner` into scratch memory, and converts each into its part.
Result<void> read_converted(ImageReader& inner, Parts parts, std::pmr::memory_resource& scratch,
                            const LevelConverter& convert);

/// `info` describes the result, with the levels of `inner`. Its unit and scratch size are set here.
std::unique_ptr<ImageReader> converting_reader(std::unique_ptr<ImageReader> inner, std::string name, ImageInfo info,
                                               LevelConverter convert);

struct Conversion {
  /// Uncompressed.
  Format from = Format::undefined;
  /// Plain, and no integers.
  Format to = Format::undefined;
  /// Where each channel of `to` comes from.
  Swizzle pick = {};
  /// Takes the sRGB curve off the first three channels of the result.
  bool linearize = false;
};

[[nodiscard]] LevelConverter texel_converter(const Conversion& conversion);

/// Decodes to RGBA8, or to RGBA16F if `format` is HDR. Exists if TEXSTREAM_ASTC is on.
[[nodiscard]] LevelConverter astc_converter(Format format);

/// Decodes BC1 to BC5 to RGBA8, which is signed if `format` is. Empty for any other format.
[[nodiscard]] LevelConverter bc_converter(Format format);

}  // namespace texstream::image

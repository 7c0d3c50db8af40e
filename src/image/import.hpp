#pragma once

#include <functional>
#include <memory>
#include <string_view>

#include <texstream/image.hpp>
#include <texstream/import.hpp>

namespace texstream::image {

/// What the texels are for, and what the device that will hold them can take.
struct ImportTarget {
  Content content = Content::color;
  Shape shape = Shape::d2;
  ImportOptions options = {};
  ImageLimits limits = {};
  /// For this shape. Called only during import().
  std::function<bool(Format)> can_sample = {};
  std::uint32_t max_side = 0;
  /// Counting each face of a cube.
  std::uint32_t max_layers = 0;
};

/// Checks what `stored` says of itself (it may be the host's), and returns a reader whose description the device can
/// create as it is: the requested shape, the right colour space, a format that it samples, the missing mips, and no
/// level that is too large. A reader that needs no conversion keeps its ReadUnit. Reads no texels. Errors and warnings
/// start with `name`.
Result<std::unique_ptr<ImageReader>> import(std::unique_ptr<ImageReader> stored, std::string_view name,
                                            const ImportTarget& target);

}  // namespace texstream::image

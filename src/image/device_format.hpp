// Choosing the format in which a device holds a file's texels.
#pragma once

#include "image/import.hpp"
#include "image/reader.hpp"

namespace texstream::image {

/// Returns the texels of `inner`, which `info` describes, in the colour space and channels that `target` asks for and
/// in a format that it samples. With `for_mips`, that format is also one that with_mips() takes.
Opened in_device_format(std::unique_ptr<ImageReader> inner, ImageInfo info, const std::string& name,
                        const ImportTarget& target, bool for_mips);

}  // namespace texstream::image

// Which astcenc the library was built with.
#pragma once

#include <string_view>

namespace texstream::image::encode {

/// Such as "4.2.0", or empty if its CMake package states none. Exists if TEXSTREAM_ASTC is on.
[[nodiscard]] std::string_view astcenc_version();

}  // namespace texstream::image::encode

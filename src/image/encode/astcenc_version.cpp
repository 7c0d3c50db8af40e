// astcenc cannot tell its version, so CMake passes that of the package it found to this one file.
#include "image/encode/astcenc_version.hpp"

namespace texstream::image::encode {

std::string_view astcenc_version() { return TEXSTREAM_ASTCENC_VERSION; }

}  // namespace texstream::image::encode

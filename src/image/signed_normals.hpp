// Normal maps whose texels are the normal itself, from -1 to 1.
#pragma once

#include "image/reader.hpp"

namespace texstream::image {

/// Delivers such a normal map in the usual encoding, where 0 to 1 stands for -1 to 1. BC5 and EAC stay compressed. Any
/// other texture is returned as it is.
std::unique_ptr<ImageReader> with_unsigned_normals(std::unique_ptr<ImageReader> inner, std::string name);

}  // namespace texstream::image

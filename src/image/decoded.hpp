// Whole textures in memory, for cooking.
#pragma once

#include <map>
#include <string>
#include <vector>

#include <texstream/image.hpp>
#include <texstream/import.hpp>

#include "image/bytes.hpp"

namespace texstream::image {

struct Decoded {
  ImageInfo info;
  std::vector<Buffer> levels;
};

Result<Decoded> read_all(ImageReader& reader);

/// `zstd_level` 0 stores the levels raw.
Result<Buffer> write_ktx2(const Decoded& texture, int zstd_level = 0, std::map<std::string, std::string> metadata = {});

/// KTX2's data format descriptor, with its leading size.
[[nodiscard]] Buffer ktx2_descriptor(const ImageInfo& info);

}  // namespace texstream::image

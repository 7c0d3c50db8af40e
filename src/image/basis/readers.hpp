// The readers that .ktx2 and .basis files share. They deliver RGBA8 until ImageReader::transcode() is called.
#pragma once

#include <vector>

#include "image/reader.hpp"

namespace texstream::image::basis {

/// A run of bytes in a file. The containers check that it lies within.
struct FileRange {
  std::uint64_t offset = 0;
  std::uint64_t bytes = 0;
};

/// Where one layer, face or slice of one level lies.
struct StoredImage {
  /// In UASTC, this has alpha too.
  FileRange color;
  /// Empty if the image is opaque.
  FileRange alpha;
  /// A frame of an ETC1S video that builds on the image before it.
  bool is_p_frame = false;
};

/// For each level, one image for each layer, face and slice.
using StoredLevels = std::vector<std::vector<StoredImage>>;

/// Where the parts of an ETC1S texture lie.
struct Etc1sLayout {
  std::uint16_t endpoint_count = 0;
  std::uint16_t selector_count = 0;
  FileRange endpoints;
  FileRange selectors;
  FileRange slice_codes;
  StoredLevels levels;
};

/// For both, `info` describes the texture as RGBA8, and has passed check_header().
Opened etc1s_reader(std::unique_ptr<File> file, ImageInfo info, Etc1sLayout layout);
Opened uastc_reader(std::unique_ptr<File> file, ImageInfo info, StoredLevels levels);

}  // namespace texstream::image::basis

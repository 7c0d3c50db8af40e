#pragma once

#include <cstddef>
#include <cstdio>
#include <span>

/// Writes RGBA texels as a PPM file, and returns an exit status.
inline int save_picture(const char* path, unsigned width, unsigned height, std::span<const std::byte> rgba) {
  if (std::FILE* file = std::fopen(path, "wb")) {
    std::fprintf(file, "P6 %u %u 255\n", width, height);
    for (std::size_t i = 0; i < rgba.size(); i += 4) std::fwrite(&rgba[i], 1, 3, file);
    const bool written = std::ferror(file) == 0;
    if (std::fclose(file) == 0 && written) return 0;
  }
  std::perror(path);
  return 1;
}

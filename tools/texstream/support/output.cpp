#include "support/output.hpp"

#include <cerrno>
#include <fstream>
#include <memory>
#include <system_error>

#include <png.h>

namespace texstream::tool {

namespace fs = std::filesystem;

Failure unwritable(const fs::path& path) {
  const int cause = errno;
  return Failure(utf8(path), ": it cannot be written: ", std::generic_category().message(cause));
}

void check_writable(const fs::path& path) {
  std::error_code ignored;
  // Opening and closing a pipe would end its reader's input.
  if (fs::is_fifo(path, ignored)) return;
  const bool existed = fs::exists(fs::symlink_status(path, ignored));
  if (!std::ofstream(path, std::ios::app)) throw unwritable(path);
  if (!existed) fs::remove(path, ignored);
}

void check_distinct(const fs::path& output, const fs::path& input) {
  std::error_code ignored;
  if (fs::equivalent(output, input, ignored)) throw Failure(utf8(output), ": it is the input; choose another output");
}

void write_file(const fs::path& path, std::string_view bytes) {
  std::ofstream file(path, std::ios::binary);
  if (!file.write(bytes.data(), static_cast<std::streamsize>(bytes.size())).flush()) throw unwritable(path);
}

void write_png(const fs::path& path, const Picture& picture) {
  png_image image{.version = PNG_IMAGE_VERSION,
                  .width = picture.size.width,
                  .height = picture.size.height,
                  .format = PNG_FORMAT_RGBA};
  // Deflate adds far less than an eighth to what it cannot shrink.
  png_alloc_size_t size = (picture.pixels.size() * sizeof(Picture::Pixel) + image.height) / 8 * 9 + 1024;
  const auto encoded = std::make_unique_for_overwrite<char[]>(size);
  if (!png_image_write_to_memory(&image, encoded.get(), &size, 0, picture.pixels.data(), 0, nullptr)) {
    throw Failure(utf8(path), ": it cannot be encoded: ", image.message);
  }
  write_file(path, {encoded.get(), size});
}

}  // namespace texstream::tool

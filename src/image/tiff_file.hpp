// One pass of libtiff over a file, with its callbacks turned into Results.
#pragma once

#include <array>
#include <cstdarg>
#include <optional>

#include <tiffio.h>

#include "image/fetch.hpp"

namespace texstream::image::tiff {

class TiffFile {
 public:
  /// `in_memory` is the whole file if the caller has it, which saves libtiff from copying each strip.
  TiffFile(Fetch fetch, std::uint64_t size, Bytes in_memory = {})
      : fetch_(std::move(fetch)), size_(size), in_memory_(in_memory) {}
  TiffFile(const TiffFile&) = delete;
  TiffFile& operator=(const TiffFile&) = delete;
  ~TiffFile();

  /// Reads the first directory. Call it once, before anything else.
  Result<void> open(const ImageLimits& limits);

  [[nodiscard]] TIFF* get() const { return tiff_; }
  [[nodiscard]] std::uint64_t size() const { return size_; }

  /// A tag of one value, or its default, or else `absent`. `T` must be the type that libtiff gives that tag.
  template <class T>
  [[nodiscard]] T field(std::uint32_t tag, T absent = {}) const {
    T value{};
    return TIFFGetFieldDefaulted(tiff_, tag, &value) != 0 ? value : absent;
  }

  /// Turns the outcome of a call to libtiff into a Result. It also fails if libtiff went on without bytes that it
  /// could not read, since it would then make up tags or texels.
  Result<void> check(bool succeeded);

 private:
  static tmsize_t on_read(thandle_t handle, void* out, tmsize_t count);
  static toff_t on_seek(thandle_t handle, toff_t offset, int origin);
  static int on_map(thandle_t handle, void** bytes, toff_t* size);
  static int on_error(TIFF* tiff, void* handle, const char* module, const char* format, va_list arguments);
  static int on_warning(TIFF* tiff, void* handle, const char* module, const char* format, va_list arguments);

  Fetch fetch_;
  std::uint64_t size_;
  Bytes in_memory_;
  std::uint64_t position_ = 0;
  TIFF* tiff_ = nullptr;
  /// Why on_read() failed, which libtiff has no way to pass on.
  std::optional<Error> fault_;
  /// What libtiff last complained of.
  std::array<char, 200> message_{};
  bool lost_texels_ = false;
};

}  // namespace texstream::image::tiff

// What the library's own ImageReaders share.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include <texstream/image.hpp>

#include "image/bytes.hpp"

namespace texstream::image {

using Opened = Result<std::unique_ptr<ImageReader>>;
using Parts = std::span<const LevelPart>;

inline constexpr Swizzle opaque{Channel::r, Channel::g, Channel::b, Channel::one};
inline constexpr Swizzle bgra{Channel::b, Channel::g, Channel::r, Channel::a};
inline constexpr Swizzle grey{Channel::r, Channel::r, Channel::r, Channel::one};
inline constexpr Swizzle grey_alpha{Channel::r, Channel::r, Channel::r, Channel::g};
inline constexpr Swizzle alpha_only{Channel::zero, Channel::zero, Channel::zero, Channel::r};

/// Checks the caller's parts, keeps exceptions in, and puts the name before every error.
class Reader : public ImageReader {
 public:
  Reader(std::string name, ImageInfo info) : name_(std::move(name)), info_(std::move(info)) {}

  [[nodiscard]] const ImageInfo& info() const final { return info_; }
  Result<void> read(Parts parts, std::pmr::memory_resource& scratch) final;

 protected:
  /// For transcode(), which is all that may change a description.
  [[nodiscard]] ImageInfo& mutable_info() { return info_; }

 private:
  /// There is at least one part, and all obey the rules of ImageReader::read().
  virtual Result<void> fill(Parts parts, std::pmr::memory_resource& scratch) = 0;

  std::string name_;
  ImageInfo info_;
};

/// Refuses an impossible texture, and one beyond the limits. An undefined format passes.
Result<void> check_header(const TextureDesc& desc, const ImageLimits& limits);

/// Copies into `info` what ImageReader::transcode() changes.
void adopt_transcoding(ImageInfo& info, const ImageInfo& transcoded);

/// A reader that describes a file and answers every read() with `why`.
Opened refusing_reader(const File& file, ImageInfo info, std::string_view why);

/// Gives the texels of `inner`, from `first_level` on, another description.
std::unique_ptr<ImageReader> relabel(std::unique_ptr<ImageReader> inner, std::string name, ImageInfo info,
                                     std::uint32_t first_level = 0);

/// What the header of a PNG, a JPEG or the like says.
struct Picture {
  std::string container;
  std::string stored_format;
  Extent extent;
  Format format = Format::rgba8_unorm;
  Swizzle swizzle = {};
  bool premultiplied = false;
  /// No whole file with this header is shorter.
  std::uint64_t least_file_bytes = 0;
  /// What `decode` holds at once, besides the encoded file.
  std::uint64_t scratch_bytes = 0;
  /// Writes all texels, top row first.
  std::function<Result<void>(Bytes encoded, MutableBytes texels, std::pmr::memory_resource& scratch)> decode;
  /// `decode` needs nothing before this offset, so `encoded` starts there.
  std::uint64_t skipped_bytes = 0;
};

Opened picture_reader(std::unique_ptr<File> file, Picture picture, const ImageLimits& limits);

}  // namespace texstream::image

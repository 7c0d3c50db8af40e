// Texture files built in code. They share nothing with the library's parsers and writers. Errors throw.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <initializer_list>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <texstream/texture_desc.hpp>

namespace texstream::test {

using Bytes = std::vector<std::byte>;
/// Largest first. Each holds its layers, faces and slices with no padding.
using Levels = std::vector<Bytes>;

[[nodiscard]] Bytes bytes_of(std::initializer_list<int> values);
[[nodiscard]] Bytes bytes_of(std::string_view text);
/// `texel`, `count` times over.
[[nodiscard]] Bytes repeated(std::initializer_list<int> texel, std::size_t count);
[[nodiscard]] Bytes noise(std::size_t size, std::uint32_t seed = 1);
/// Different noise for every level of `desc`.
[[nodiscard]] Levels noise_levels(const TextureDesc& desc, std::uint32_t seed = 1);

/// Appends little-endian numbers.
void put(Bytes& bytes, std::uint64_t value, std::size_t size);
void put32(Bytes& bytes, std::initializer_list<std::uint64_t> values);
void put(Bytes& bytes, std::span<const std::byte> more);
/// Overwrites one.
void patch32(Bytes& bytes, std::size_t offset, std::uint32_t value);

enum class Supercompression : std::uint8_t { none = 0, zstd = 2, zlib = 3 };

[[nodiscard]] Bytes supercompress(const Bytes& plain, Supercompression scheme);

/// The level count comes from `levels`. desc.swizzle becomes KTXswizzle.
[[nodiscard]] Bytes make_ktx2(const TextureDesc& desc, const Levels& levels,
                              Supercompression scheme = Supercompression::none,
                              std::map<std::string, std::string> metadata = {});

struct Ktx1Format {
  std::uint32_t type = 0x1401;  // GL_UNSIGNED_BYTE
  std::uint32_t type_size = 1;
  std::uint32_t format = 0x1908;           // GL_RGBA
  std::uint32_t internal_format = 0x8058;  // GL_RGBA8
  bool big_endian = false;
};

/// desc.format only gives the size of a texel.
[[nodiscard]] Bytes make_ktx1(const TextureDesc& desc, const Levels& levels, const Ktx1Format& format = {},
                              const std::map<std::string, std::string>& metadata = {});

struct DdsFormat {
  std::uint32_t flags = 4;  // DDPF_FOURCC
  std::string four_cc = "DX10";
  std::uint32_t bits = 0;
  std::uint32_t red = 0, green = 0, blue = 0, alpha = 0;
  std::uint32_t dxgi = 28;  // R8G8B8A8_UNORM
};

[[nodiscard]] Bytes make_dds(const TextureDesc& desc, const Levels& levels, const DdsFormat& format = {});

/// 1 to 4 channels are grey, grey and alpha, RGB and RGBA. Twice the bytes make it 16-bit, from little-endian words.
/// Rows take each of the five filters in turn.
[[nodiscard]] Bytes make_png(std::uint32_t width, std::uint32_t height, std::uint32_t channels,
                             std::span<const std::byte> texels, bool interlaced = false);

/// 1, 3 or 4 channels are grey, RGB and CMYK (inverted, as Adobe stores it). At the highest quality.
[[nodiscard]] Bytes make_jpeg(std::uint32_t width, std::uint32_t height, std::uint32_t channels,
                              std::span<const std::byte> texels, bool progressive = false);

[[nodiscard]] Bytes read_file(const std::filesystem::path& path);

/// A new folder, removed with all in it on destruction.
class TempFolder {
 public:
  TempFolder();
  TempFolder(const TempFolder&) = delete;
  TempFolder& operator=(const TempFolder&) = delete;
  ~TempFolder();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  /// Makes the folders in `name`, and returns the file's path. A file written again always gets a later time.
  std::filesystem::path write(std::string_view name, std::span<const std::byte> bytes) const;

 private:
  std::filesystem::path path_;
};

}  // namespace texstream::test

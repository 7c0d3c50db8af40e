#include "support/files.hpp"

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <numeric>
#include <random>
#include <stdexcept>

#include <jpeglib.h>
#include <png.h>
#include <zlib.h>
#include <zstd.h>

namespace texstream::test {
namespace {

namespace fs = std::filesystem;

void pad(Bytes& bytes, std::size_t alignment) { bytes.resize((bytes.size() + alignment - 1) / alignment * alignment); }

void swap_words(std::span<std::byte> bytes, std::size_t size) {
  for (std::size_t at = 0; at + size <= bytes.size(); at += size) std::ranges::reverse(bytes.subspan(at, size));
}

void put_word(Bytes& bytes, std::uint64_t value, bool big_endian) {
  put(bytes, value, 4);
  if (big_endian) swap_words(std::span(bytes).last(4), 4);
}

std::array<std::uint64_t, 6> ktx_counts(const TextureDesc& desc, const Levels& levels) {
  const bool is_line = desc.shape == Shape::d1 || desc.shape == Shape::d1_array;
  return {desc.extent.width,
          is_line ? 0 : desc.extent.height,
          desc.shape == Shape::d3 ? desc.extent.depth : 0,
          is_array(desc.shape) ? desc.layers : 0,
          is_cube(desc.shape) ? 6U : 1U,
          levels.size()};
}

Bytes ktx_metadata(const std::map<std::string, std::string>& metadata, bool big_endian) {
  Bytes bytes;
  for (const auto& [key, value] : metadata) {
    put_word(bytes, key.size() + value.size() + 2, big_endian);
    put(bytes, bytes_of(key + '\0'));
    put(bytes, bytes_of(value + '\0'));
    pad(bytes, 4);
  }
  return bytes;
}

}  // namespace

Bytes supercompress(const Bytes& plain, Supercompression scheme) {
  if (scheme == Supercompression::none) return plain;
  Bytes out(ZSTD_compressBound(plain.size()) + 64);
  if (scheme == Supercompression::zstd) {
    out.resize(ZSTD_compress(out.data(), out.size(), plain.data(), plain.size(), 1));
    return out;
  }
  auto size = static_cast<uLongf>(out.size());
  compress(reinterpret_cast<Bytef*>(out.data()), &size, reinterpret_cast<const Bytef*>(plain.data()),
           static_cast<uLong>(plain.size()));
  out.resize(size);
  return out;
}

Bytes bytes_of(std::initializer_list<int> values) { return repeated(values, 1); }

Bytes bytes_of(std::string_view text) {
  const auto bytes = std::as_bytes(std::span(text));
  return {bytes.begin(), bytes.end()};
}

Bytes repeated(std::initializer_list<int> texel, std::size_t count) {
  Bytes bytes(texel.size() * count);
  std::byte* out = bytes.data();
  for (std::size_t i = 0; i < count; ++i) {
    for (const int value : texel) *out++ = static_cast<std::byte>(value);
  }
  return bytes;
}

Bytes noise(std::size_t size, std::uint32_t seed) {
  Bytes bytes(size);
  std::uint64_t state = seed;
  for (std::byte& byte : bytes) {
    state = state * 6364136223846793005U + 1442695040888963407U;
    byte = static_cast<std::byte>(state >> 56U);
  }
  return bytes;
}

Levels noise_levels(const TextureDesc& desc, std::uint32_t seed) {
  Levels levels;
  for (std::uint32_t level = 0; level < desc.levels; ++level) {
    levels.push_back(noise(level_bytes(desc, level), seed * 32 + level));
  }
  return levels;
}

void put(Bytes& bytes, std::uint64_t value, std::size_t size) {
  for (std::size_t i = 0; i < size; ++i) bytes.push_back(static_cast<std::byte>(value >> (8 * i)));
}

void put32(Bytes& bytes, std::initializer_list<std::uint64_t> values) {
  for (const std::uint64_t value : values) put(bytes, value, 4);
}

void put(Bytes& bytes, std::span<const std::byte> more) { bytes.insert(bytes.end(), more.begin(), more.end()); }

void patch32(Bytes& bytes, std::size_t offset, std::uint32_t value) {
  for (std::size_t i = 0; i < 4; ++i) bytes.at(offset + i) = static_cast<std::byte>(value >> (8 * i));
}

Bytes make_ktx2(const TextureDesc& desc, const Levels& levels, Supercompression scheme,
                std::map<std::string, std::string> metadata) {
  if (const Swizzle swizzle = desc.swizzle; swizzle != Swizzle{}) {
    for (const Channel channel : {swizzle.r, swizzle.g, swizzle.b, swizzle.a}) {
      metadata["KTXswizzle"] += "rgba01"[static_cast<std::size_t>(channel)];
    }
  }
  const FormatInfo& format = format_info(desc.format);
  const Bytes pairs = ktx_metadata(metadata, false);
  const std::size_t descriptor_at = 80 + 24 * levels.size();
  const std::size_t descriptor_bytes = 44;

  Bytes file = bytes_of("\xABKTX 20\xBB\r\n\x1A\n");
  put32(file, {static_cast<std::uint32_t>(desc.format), 1});
  for (const std::uint64_t count : ktx_counts(desc, levels)) put(file, count, 4);
  put32(file, {static_cast<std::uint32_t>(scheme), descriptor_at, descriptor_bytes,
               pairs.empty() ? 0 : descriptor_at + descriptor_bytes, pairs.size()});
  file.resize(descriptor_at);
  put32(file, {descriptor_bytes, 0, 2U | 40U << 16U, format.numeric == Numeric::srgb ? 0x020101U : 0x010101U});
  file.resize(descriptor_at + descriptor_bytes);
  put(file, pairs);
  for (std::size_t level = levels.size(); level-- > 0;) {
    if (scheme == Supercompression::none) pad(file, std::lcm(std::max(format.block_bytes, 1U), 4U));
    const Bytes stored = supercompress(levels[level], scheme);
    patch32(file, 80 + 24 * level, static_cast<std::uint32_t>(file.size()));
    patch32(file, 88 + 24 * level, static_cast<std::uint32_t>(stored.size()));
    patch32(file, 96 + 24 * level, static_cast<std::uint32_t>(levels[level].size()));
    put(file, stored);
  }
  return file;
}

Bytes make_ktx1(const TextureDesc& desc, const Levels& levels, const Ktx1Format& format,
                const std::map<std::string, std::string>& metadata) {
  const Bytes pairs = ktx_metadata(metadata, format.big_endian);
  Bytes file = bytes_of("\xABKTX 11\xBB\r\n\x1A\n");
  put32(file, {0x04030201, format.type, format.type_size, format.format, format.internal_format, format.format});
  for (const std::uint64_t count : ktx_counts(desc, levels)) put(file, count, 4);
  put(file, pairs.size(), 4);
  if (format.big_endian) swap_words(std::span(file).subspan(12), 4);
  put(file, pairs);
  for (std::uint32_t level = 0; level < levels.size(); ++level) {
    const std::size_t row_bytes = packed_bytes(desc.format, {level_extent(desc, level).width});
    Bytes rows;
    for (std::size_t at = 0; at < levels[level].size(); at += row_bytes) {
      put(rows, std::span(levels[level]).subspan(at, row_bytes));
      pad(rows, 4);
    }
    if (format.big_endian) swap_words(rows, format.type_size);
    put_word(file, rows.size() / (desc.shape == Shape::cube ? 6 : 1), format.big_endian);
    put(file, rows);
  }
  return file;
}

Bytes make_dds(const TextureDesc& desc, const Levels& levels, const DdsFormat& format) {
  const bool is_volume = desc.shape == Shape::d3;
  Bytes file = bytes_of("DDS ");
  put32(file, {124, is_volume ? 0x821007U : 0x21007U, desc.extent.height, desc.extent.width, 0,
               is_volume ? desc.extent.depth : 0, levels.size()});
  file.resize(76);
  put32(file, {32, format.flags});
  put(file, bytes_of(format.four_cc));
  file.resize(88);
  put32(file, {format.bits, format.red, format.green, format.blue, format.alpha, 0x1000,
               (is_cube(desc.shape) ? 0xFE00U : 0U) | (is_volume ? 0x200000U : 0U), 0, 0, 0});
  if (format.four_cc == "DX10") {
    const std::uint32_t flat_dimension = desc.shape == Shape::d1 || desc.shape == Shape::d1_array ? 2 : 3;
    put32(file, {format.dxgi, is_volume ? 4 : flat_dimension, is_cube(desc.shape) ? 4U : 0U, desc.layers, 0});
  }
  for (std::uint32_t layer = 0; layer < layer_count(desc); ++layer) {
    for (const Bytes& level : levels) {
      const std::size_t size = level.size() / layer_count(desc);
      put(file, std::span(level).subspan(layer * size, size));
    }
  }
  return file;
}

Bytes make_png(std::uint32_t width, std::uint32_t height, std::uint32_t channels, std::span<const std::byte> texels,
               bool interlaced) {
  const std::size_t row_bytes = texels.size() / height;
  const std::size_t sample_bytes = row_bytes / width / channels;
  if ((sample_bytes != 1 && sample_bytes != 2) || texels.size() != sample_bytes * channels * width * height) {
    throw std::invalid_argument("make_png: wrong number of bytes");
  }
  constexpr std::array types{PNG_COLOR_TYPE_GRAY, PNG_COLOR_TYPE_GA, PNG_COLOR_TYPE_RGB, PNG_COLOR_TYPE_RGBA};
  constexpr std::array filters{PNG_FILTER_PAETH, PNG_FILTER_NONE, PNG_FILTER_SUB, PNG_FILTER_UP, PNG_FILTER_AVG};
  Bytes file;
  png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, nullptr, nullptr, nullptr);
  png_infop info = png_create_info_struct(png);
  const auto write = [](png_structp self, png_bytep data, std::size_t size) {
    put(*static_cast<Bytes*>(png_get_io_ptr(self)), std::as_bytes(std::span(data, size)));
  };
  png_set_write_fn(png, &file, write, [](png_structp) {});
  png_set_compression_level(png, 1);
  png_set_filter(png, 0, PNG_ALL_FILTERS);
  png_set_IHDR(png, info, width, height, static_cast<int>(8 * sample_bytes), types.at(channels - 1), interlaced ? 1 : 0,
               0, 0);
  png_write_info(png, info);
  png_set_swap(png);
  for (int pass = png_set_interlace_handling(png); pass > 0; --pass) {
    for (std::size_t y = 0; y < height; ++y) {
      if (y > 0 && width > 1) png_set_filter(png, 0, filters[y % filters.size()]);
      png_write_row(png, reinterpret_cast<png_const_bytep>(texels.data() + y * row_bytes));
    }
  }
  png_write_end(png, nullptr);
  png_destroy_write_struct(&png, &info);
  return file;
}

Bytes make_jpeg(std::uint32_t width, std::uint32_t height, std::uint32_t channels, std::span<const std::byte> texels,
                bool progressive) {
  if (texels.size() != std::size_t{width} * height * channels) throw std::invalid_argument("make_jpeg: wrong size");
  jpeg_error_mgr errors{};
  jpeg_compress_struct jpeg{};
  jpeg.err = jpeg_std_error(&errors);
  jpeg_create_compress(&jpeg);
  unsigned char* data = nullptr;
  unsigned long size = 0;
  jpeg_mem_dest(&jpeg, &data, &size);
  jpeg.image_width = width;
  jpeg.image_height = height;
  jpeg.input_components = static_cast<int>(channels);
  jpeg.in_color_space = std::array{JCS_GRAYSCALE, JCS_UNKNOWN, JCS_RGB, JCS_CMYK}.at(channels - 1);
  jpeg_set_defaults(&jpeg);
  jpeg_set_quality(&jpeg, 100, TRUE);
  jpeg.comp_info[0].h_samp_factor = jpeg.comp_info[0].v_samp_factor = 1;
  if (progressive) jpeg_simple_progression(&jpeg);
  jpeg_start_compress(&jpeg, TRUE);
  for (std::size_t y = 0; y < height; ++y) {
    auto* row = reinterpret_cast<JSAMPROW>(const_cast<std::byte*>(texels.data() + y * width * channels));
    jpeg_write_scanlines(&jpeg, &row, 1);
  }
  jpeg_finish_compress(&jpeg);
  jpeg_destroy_compress(&jpeg);
  Bytes file;
  put(file, std::as_bytes(std::span(data, size)));
  std::free(data);
  return file;
}

Bytes read_file(const fs::path& path) {
  Bytes bytes(fs::file_size(path));
  std::ifstream(path, std::ios::binary).read(reinterpret_cast<char*>(bytes.data()), std::ssize(bytes));
  return bytes;
}

TempFolder::TempFolder() {
  do {
    path_ = fs::temp_directory_path() / ("texstream-test-" + std::to_string(std::random_device()()));
  } while (!fs::create_directory(path_));
}

TempFolder::~TempFolder() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

fs::path TempFolder::write(std::string_view name, std::span<const std::byte> bytes) const {
#ifdef __MINGW32__
  constexpr std::chrono::seconds smallest_time_step(1);
#else
  constexpr std::chrono::milliseconds smallest_time_step(1);
#endif
  fs::path path = path_ / std::u8string(name.begin(), name.end());
  fs::create_directories(path.parent_path());
  const auto before = fs::exists(path) ? fs::last_write_time(path) : fs::file_time_type::min();
  std::ofstream out(path, std::ios::binary);
  out.exceptions(std::ios::failbit | std::ios::badbit);
  out.write(reinterpret_cast<const char*>(bytes.data()), std::ssize(bytes));
  out.close();
  if (fs::last_write_time(path) <= before) fs::last_write_time(path, before + smallest_time_step);
  return path;
}

}  // namespace texstream::test

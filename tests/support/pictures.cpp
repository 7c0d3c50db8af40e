#include "support/pictures.hpp"

#include <bit>

#include <webp/encode.h>

#include "support/page_files.hpp"

namespace texstream::test {
namespace {

Bytes words(std::initializer_list<std::uint64_t> values) {
  Bytes bytes;
  put32(bytes, values);
  return bytes;
}

void put_attribute(Bytes& file, const std::string& name, const std::string& type, const Bytes& value) {
  put(file, bytes_of(name + '\0' + type + '\0'));
  put(file, value.size(), 4);
  put(file, value);
}

Bytes exr_box(const ExrWindow& window) {
  Bytes box;
  put(box, std::as_bytes(std::span(window)));
  return box;
}

void put_exr_header(Bytes& file, const ExrPart& part, bool is_multi_part) {
  const Bytes one = words({std::bit_cast<std::uint32_t>(1.F)});
  Bytes channels;
  for (const auto& plane : part.planes) {
    put(channels, bytes_of(plane.first + '\0'));
    put32(channels, {2, 0, 1, 1});
  }
  put(channels, 0, 1);
  put_attribute(file, "channels", "chlist", channels);
  put_attribute(file, "compression", "compression", Bytes(1));
  put_attribute(file, "dataWindow", "box2i", exr_box(part.data));
  put_attribute(file, "displayWindow", "box2i", exr_box(part.display));
  put_attribute(file, "lineOrder", "lineOrder", Bytes(1));
  put_attribute(file, "pixelAspectRatio", "float", one);
  put_attribute(file, "screenWindowCenter", "v2f", Bytes(8));
  put_attribute(file, "screenWindowWidth", "float", one);
  if (is_multi_part) {
    put_attribute(file, "name", "string", bytes_of(part.name));
    put_attribute(file, "type", "string", bytes_of("scanlineimage"));
    put_attribute(file, "chunkCount", "int", words({static_cast<std::uint32_t>(part.data[3] - part.data[1]) + 1}));
  }
  put(file, 0, 1);
}

Bytes exr_row(const ExrPart& part, std::int32_t y) {
  const auto width = static_cast<std::size_t>(part.data[2] - part.data[0]) + 1;
  const std::size_t first = static_cast<std::size_t>(y - part.data[1]) * width;
  Bytes row = words({static_cast<std::uint32_t>(y), 4 * part.planes.size() * width});
  for (const auto& plane : part.planes) put(row, std::as_bytes(std::span(plane.second).subspan(first, width)));
  return row;
}

}  // namespace

Bytes make_tga(std::uint32_t width, std::uint32_t height, const TgaHeader& header, const Bytes& data) {
  const bool has_palette = !header.palette.empty();
  Bytes file = bytes_of({0, has_palette ? 1 : 0, header.type, 0, 0});
  put(file, header.palette.size() / 3, 2);
  put(file, has_palette ? 24 : 0, 5);
  put(file, width | height << 16U, 4);
  put(file, bytes_of({header.bits, header.descriptor}));
  put(file, header.palette);
  put(file, data);
  return file;
}

Bytes with_alpha_type(Bytes tga, int type, std::size_t misplaced_by) {
  const std::size_t extension_offset = tga.size();
  put(tga, 495, 2);
  put(tga, Bytes(492));
  put(tga, bytes_of({type}));
  put32(tga, {extension_offset + misplaced_by, 0});
  put(tga, bytes_of("TRUEVISION-XFILE."));
  put(tga, 0, 1);
  return tga;
}

Bytes make_bmp(std::int32_t width, std::int32_t height, const BmpHeader& header, const Bytes& data) {
  const std::size_t start = 54 + 4 * header.words.size();
  Bytes file = bytes_of("BM");
  put32(file, {start + data.size(), 0, start, 40, static_cast<std::uint32_t>(width), static_cast<std::uint32_t>(height),
               1U | header.bits << 16U, header.compression, data.size(), 0, 0, 0, 0});
  for (const std::uint32_t word : header.words) put(file, word, 4);
  put(file, data);
  return file;
}

Bytes make_hdr(std::string_view resolution, const Bytes& data) {
  Bytes file = bytes_of("#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n" + std::string(resolution) + "\n");
  put(file, data);
  return file;
}

Bytes make_webp(std::uint32_t width, std::uint32_t height, const Bytes& texels) {
  std::uint8_t* data = nullptr;
  const auto across = static_cast<int>(width);
  const std::size_t size = WebPEncodeLosslessRGBA(reinterpret_cast<const std::uint8_t*>(texels.data()), across,
                                                  static_cast<int>(height), 4 * across, &data);
  Bytes file;
  put(file, std::as_bytes(std::span(data, size)));
  WebPFree(data);
  return file;
}

Bytes make_exr(const std::vector<ExrPart>& parts) {
  const bool is_multi_part = parts.size() > 1;
  Bytes file = words({20000630, is_multi_part ? 0x1002U : 2U});
  std::vector<Bytes> chunks;
  for (std::size_t number = 0; number < parts.size(); ++number) {
    const ExrPart& part = parts[number];
    put_exr_header(file, part, is_multi_part);
    for (std::int32_t y = part.data[1]; y <= part.data[3]; ++y) {
      put(chunks.emplace_back(is_multi_part ? words({number}) : Bytes()), exr_row(part, y));
    }
  }
  if (is_multi_part) put(file, 0, 1);
  std::size_t offset = file.size() + 8 * chunks.size();
  for (const Bytes& chunk : chunks) {
    put(file, offset, 8);
    offset += chunk.size();
  }
  for (const Bytes& chunk : chunks) put(file, chunk);
  return file;
}

Bytes make_exr(std::uint32_t width, std::uint32_t height, const ExrPlanes& planes) {
  const ExrWindow window{5, 5, 4 + static_cast<std::int32_t>(width), 4 + static_cast<std::int32_t>(height)};
  return make_exr({{.planes = planes, .data = window, .display = window}});
}

std::map<std::string, Bytes> sample_files() {
  const TextureDesc cubes{.shape = Shape::cube_array, .extent = {2, 2}, .layers = 2, .levels = 2};
  const TextureDesc volume{.format = Format::bc3_unorm, .shape = Shape::d3, .extent = {5, 4, 2}, .levels = 3};
  const TextureDesc astc{.format = Format::astc_6x6_srgb, .extent = {7, 7}, .levels = 2};
  const TextureDesc packed{
      .format = Format::r5g6b5_unorm, .shape = Shape::d2_array, .extent = {4, 3}, .layers = 2, .levels = 2};
  const TextureDesc flat{
      .format = Format::rg8_unorm, .extent = {6, 3}, .swizzle = {Channel::r, Channel::r, Channel::r, Channel::g}};
  const TextureDesc one_cube{.shape = Shape::cube, .extent = {2, 2}};
  std::map<std::string, Bytes> files{
      {"cubes.ktx2", make_ktx2(cubes, noise_levels(cubes))},
      {"volume.ktx2", make_ktx2(volume, noise_levels(volume), Supercompression::zstd)},
      {"flat.ktx2", make_ktx2(flat, noise_levels(flat), Supercompression::zlib, {{"KTXorientation", "ru"}})},
      {"astc.ktx2", make_ktx2(astc, noise_levels(astc))},
      {"cubes.ktx", make_ktx1(cubes, noise_levels(cubes), {}, {{"KTXorientation", "S=r,T=d"}})},
      {"packed.ktx", make_ktx1(packed, noise_levels(packed), {0x8363, 2, 0x1907, 0x8D62, true})},
      {"volume.ktx", make_ktx1(volume, noise_levels(volume), {0, 1, 0, 0x83F3})},
      {"cube.dds", make_dds(one_cube, noise_levels(one_cube))},
      {"volume.dds", make_dds(volume, {noise_levels(volume).front()}, {.four_cc = "DXT5"})},
      {"masks.dds", make_dds(flat, noise_levels(flat), {0x41, "", 16, 0xE0, 0x1C, 0x03, 0xFF00})},
      {"pairs.dds", make_dds(flat, noise_levels(flat), {.four_cc = "YUY2"})},
      {"rgb.png", make_png(5, 6, 3, noise(90))},
      {"deep.png", make_png(3, 3, 2, noise(36), true)},
      {"color.jpg", make_jpeg(9, 9, 3, noise(243))},
      {"progressive.jpg", make_jpeg(9, 9, 1, noise(81), true)},
      {"plain.tga", make_tga(2, 2, {.bits = 32, .descriptor = 8}, noise(16))},
      {"runs.tga", make_tga(2, 2, {.type = 9, .bits = 8, .palette = noise(6)}, bytes_of({0x82, 1, 0, 0}))},
      {"extended.tga", with_alpha_type(make_tga(2, 1, {.bits = 32}, noise(8)), 3)},
      {"masks.bmp", make_bmp(2, 2, {16, 3, {0xF800, 0x07E0, 0x001F}}, noise(8))},
      {"runs.bmp", make_bmp(4, 2, {8, 1, {0, 0xFFFFFF}}, bytes_of({4, 1, 0, 0, 0, 4, 1, 0, 1, 0}))},
      {"runs.hdr", make_hdr("-Y 1 +X 8", bytes_of({2, 2, 0, 8, 136, 1, 136, 2, 134, 3, 2, 4, 5, 136, 130}))},
      {"lossless.webp", make_webp(3, 2, repeated({1, 2, 3, 200, 4, 5, 6, 255}, 3))},
      {"grey.exr", make_exr(2, 2, {{"Y", {0, 1, 2, 3}}})},
      {"cropped.exr", make_exr({{.planes = {{"View.AO.Y", {1, 2}}, {"View.Combined.R", {3, 4}}},
                                 .data = {1, -1, 1, 0},
                                 .display = {0, 0, 2, 1}}})},
      {"parts.exr", make_exr({{{{"Z", {1}}}, "depth"}, {{{"Y", {2}}}, "beauty"}})},
  };
  files.merge(sample_page_files());
  std::erase_if(files, [](const auto& file) {
    return (!TEXSTREAM_TEST_EXR && file.first.ends_with(".exr")) ||
           (!TEXSTREAM_TEST_TIFF && file.first.ends_with(".tif"));
  });
  return files;
}

}  // namespace texstream::test

#include "support/page_files.hpp"

#include <algorithm>

namespace texstream::test {
namespace {

void put_big_endian(Bytes& bytes, std::uint64_t value, std::size_t size) {
  put(bytes, value, size);
  std::reverse(bytes.end() - static_cast<std::ptrdiff_t>(size), bytes.end());
}

void put_counted(Bytes& file, const Bytes& section, std::size_t length_bytes) {
  put_big_endian(file, section.size(), length_bytes);
  put(file, section);
}

/// The entries, then the values that do not fit in theirs. `start` is where it will lie in the file.
Bytes tiff_directory(const TiffTags& tags, std::size_t start, const TiffVariant& variant) {
  const auto put_number = [&](Bytes& bytes, std::uint64_t value, std::size_t size) {
    variant.big_endian ? put_big_endian(bytes, value, size) : put(bytes, value, size);
  };
  const std::size_t word = variant.big_tiff ? 8 : 4;
  Bytes entries;
  put_number(entries, tags.size(), variant.big_tiff ? 8 : 2);
  const std::size_t values_start = start + entries.size() + tags.size() * (4 + 2 * word) + word;
  Bytes long_values;
  for (const auto& [tag, values] : tags) {
    put_number(entries, tag, 2);
    put_number(entries, 4, 2);
    put_number(entries, values.size(), word);
    Bytes stored;
    for (const std::uint32_t value : values) put_number(stored, value, 4);
    if (stored.size() > word) {
      put_number(entries, values_start + long_values.size(), word);
      put(long_values, stored);
    } else {
      stored.resize(word);
      put(entries, stored);
    }
  }
  put(entries, 0, word);
  put(entries, long_values);
  return entries;
}

/// Each run of equal bytes is one packet.
Bytes pack_bits(std::span<const std::byte> row) {
  Bytes packed;
  while (!row.empty()) {
    std::size_t count = 1;
    while (count < std::min<std::size_t>(row.size(), 128) && row[count] == row[0]) ++count;
    put(packed, (257 - count) % 256, 1);
    packed.push_back(row[0]);
    row = row.subspan(count);
  }
  return packed;
}

// Only the count of layers is filled in. Deeper documents keep it in a tagged block.
Bytes psd_layers(const PsdHeader& header) {
  Bytes section;
  if (header.layer_count == 0) return section;
  const std::size_t length_bytes = header.is_psb ? 8 : 4;
  Bytes layers;
  put_big_endian(layers, static_cast<std::uint16_t>(header.layer_count), 2);
  layers.resize(8);
  put_counted(section, header.depth == 8 ? layers : Bytes(), length_bytes);
  put(section, 0, 4);
  if (header.depth == 8) return section;
  put(section, bytes_of("8BIMPatt"));
  put_counted(section, {}, 4);
  put(section, bytes_of(header.depth == 16 ? "8BIMLr16" : "8BIMLr32"));
  put_counted(section, layers, length_bytes);
  return section;
}

// A clear code before every index keeps the table empty, and so every code at 3 bits.
Bytes gif_codes(const Bytes& indices) {
  constexpr unsigned clear = 4;
  constexpr unsigned end = 5;
  Bytes codes;
  std::size_t bit = 0;
  const auto add = [&](unsigned code) {
    for (unsigned i = 0; i < 3; ++i, ++bit) {
      codes.resize(bit / 8 + 1);
      codes.back() |= static_cast<std::byte>((code >> i & 1U) << bit % 8);
    }
  };
  for (const std::byte index : indices) {
    add(clear);
    add(static_cast<unsigned>(index));
  }
  add(end);
  return codes;
}

}  // namespace

Bytes make_tiff(std::uint32_t width, std::uint32_t height, TiffTags tags, const std::vector<Bytes>& chunks,
                const TiffVariant& variant) {
  tags.insert({{256, {width}}, {257, {height}}, {tiff_tag::bits, {8}}, {tiff_tag::photometric, {1}}});
  const bool is_tiled = tags.contains(tiff_tag::tile_width);
  std::vector<std::uint32_t>& offsets = tags[is_tiled ? 324 : 273];
  Bytes data;
  for (const Bytes& chunk : chunks) {
    offsets.push_back(static_cast<std::uint32_t>(data.size()));
    tags[is_tiled ? 325 : 279].push_back(static_cast<std::uint32_t>(chunk.size()));
    put(data, chunk);
  }
  const std::size_t header_bytes = variant.big_tiff ? 16 : 8;
  const std::size_t directory_start = header_bytes + (variant.directory_last ? data.size() : 0);
  const std::size_t data_start = header_bytes + (variant.directory_last ? 0 : tiff_directory(tags, 0, variant).size());
  for (std::uint32_t& offset : offsets) offset += static_cast<std::uint32_t>(data_start);

  Bytes file = bytes_of(variant.big_endian ? "MM" : "II");
  const auto put_number = [&](std::uint64_t value, std::size_t size) {
    variant.big_endian ? put_big_endian(file, value, size) : put(file, value, size);
  };
  put_number(variant.big_tiff ? 43 : 42, 2);
  if (variant.big_tiff) {
    put_number(8, 2);
    put_number(0, 2);
  }
  put_number(directory_start, header_bytes / 2);
  if (variant.directory_last) put(file, data);
  put(file, tiff_directory(tags, directory_start, variant));
  if (!variant.directory_last) put(file, data);
  return file;
}

Bytes make_psd(std::uint32_t width, std::uint32_t height, const PsdHeader& header, const std::vector<Bytes>& planes) {
  Bytes file = bytes_of("8BPS");
  put_big_endian(file, header.is_psb ? 2 : 1, 2);
  put_big_endian(file, planes.size(), 8);
  put_big_endian(file, height, 4);
  put_big_endian(file, width, 4);
  put_big_endian(file, header.depth, 2);
  put_big_endian(file, header.mode, 2);
  put_counted(file, header.color_data, 4);

  Bytes resources;
  for (const auto& [id, data] : header.resources) {
    put(resources, bytes_of("8BIM"));
    put_big_endian(resources, id, 2);
    put(resources, bytes_of({2, 'i', 'd', 0}));
    put_counted(resources, data, 4);
    resources.resize(resources.size() + data.size() % 2);
  }
  put_counted(file, resources, 4);
  put_counted(file, psd_layers(header), header.is_psb ? 8 : 4);

  put_big_endian(file, header.run_length ? 1 : 0, 2);
  Bytes data;
  for (const Bytes& plane : planes) {
    for (std::size_t y = 0; y < height; ++y) {
      const auto row = std::span(plane).subspan(y * plane.size() / height, plane.size() / height);
      const Bytes stored = header.run_length ? pack_bits(row) : Bytes(row.begin(), row.end());
      if (header.run_length) put_big_endian(file, stored.size(), header.is_psb ? 4 : 2);
      put(data, stored);
    }
  }
  put(file, data);
  return file;
}

Bytes make_gif(Extent screen, const Bytes& palette, const std::vector<GifFrame>& frames) {
  constexpr int has_four_colors = 0x81;
  Bytes file = bytes_of("GIF89a");
  put(file, screen.width | screen.height << 16U, 4);
  put(file, bytes_of({has_four_colors, 0, 0}));
  put(file, palette);
  put(file, bytes_of({'!', 0xFE, 2, 'h', 'i', 1, '!', 0}));
  for (const GifFrame& frame : frames) {
    if (frame.transparent) put(file, bytes_of({'!', 0xF9, 4, 1, 0, 0, *frame.transparent, 0}));
    put(file, bytes_of(","));
    put32(file, {frame.offset.x | frame.offset.y << 16U, frame.extent.width | frame.extent.height << 16U});
    put(file, bytes_of({(frame.palette.empty() ? 0 : has_four_colors) | (frame.interlaced ? 0x40 : 0)}));
    put(file, frame.palette);
    const Bytes codes = gif_codes(frame.indices);
    put(file, bytes_of({2, static_cast<int>(codes.size())}));
    put(file, codes);
    put(file, 0, 1);
  }
  return file;
}

Bytes make_astc(Extent block, Extent extent, const Bytes& blocks) {
  Bytes file;
  put(file, 0x5CA1AB13, 4);
  for (const std::uint32_t side : {block.width, block.height, block.depth}) put(file, side, 1);
  for (const std::uint32_t side : {extent.width, extent.height, extent.depth}) put(file, side, 3);
  put(file, blocks);
  return file;
}

Bytes astc_color_block(std::array<std::uint16_t, 4> rgba, bool is_hdr) {
  Bytes block;
  put(block, is_hdr ? 0xFFFFFFFFFFFFFFFCU : 0xFFFFFFFFFFFFFDFCU, 8);
  for (const std::uint16_t channel : rgba) put(block, channel, 2);
  return block;
}

std::map<std::string, Bytes> sample_page_files() {
  using namespace tiff_tag;
  const TiffTags tiled{{bits, {16}}, {samples, {2}}, {planar, {2}}, {tile_width, {16}}, {tile_length, {2}}};
  const TiffTags indexed{{bits, {2}},
                         {photometric, {3}},
                         {compression, {32773}},
                         {orientation, {6}},
                         {palette, std::vector<std::uint32_t>(12, 0x8000)}};
  const TiffTags predicted{{bits, {16}}, {compression, {8}}, {predictor, {2}}};
  const PsdHeader layered{.run_length = true, .layer_count = -1, .resources = {{1057, bytes_of({0, 0, 0, 1, 1})}}};
  const PsdHeader deep{.mode = 1, .depth = 16, .is_psb = true, .layer_count = -1};
  const PsdHeader paletted{.mode = 2, .color_data = noise(768), .resources = {{1047, bytes_of({0, 1})}}};
  const GifFrame frame{{1, 1}, {2, 3}, bytes_of({0, 1, 2, 3, 2, 1}), true, 2};
  return {
      {"strips.tif",
       make_tiff(2, 3, {{photometric, {2}}, {samples, {3}}, {rows_per_strip, {2}}}, {noise(12), noise(6)})},
      {"tiles.tif", make_tiff(3, 2, tiled, {noise(64), noise(64, 2)}, {.big_endian = true, .big_tiff = true})},
      {"palette.tif", make_tiff(4, 2, indexed, {bytes_of({0, 0x1B, 0, 0xE4})}, {.directory_last = true})},
      {"heights.tif", make_tiff(3, 2, predicted, {supercompress(noise(12), Supercompression::zlib)})},
      {"inks.tif", make_tiff(2, 1, {{photometric, {5}}, {samples, {5}}, {extra_samples, {1}}}, {noise(10)})},
      {"ycbcr.tif", make_tiff(2, 2, {{photometric, {6}}, {samples, {3}}, {subsampling, {2, 2}}}, {noise(6)})},
      {"floats.tif", make_tiff(2, 1, {{bits, {32}}, {sample_format, {3}}}, {Bytes(8)})},
      {"layers.psd", make_psd(3, 2, layered, {noise(6), noise(6, 2), repeated({7}, 6), noise(6, 3)})},
      {"deep.psb", make_psd(2, 2, deep, {noise(8), noise(8, 2)})},
      {"indexed.psd", make_psd(2, 1, paletted, {bytes_of({1, 2})})},
      {"frame.gif", make_gif({4, 4}, noise(12), {frame})},
      {"color.astc", make_astc({5, 4, 1}, {4, 3}, astc_color_block({1, 2, 3, 4}))},
  };
}

}  // namespace texstream::test

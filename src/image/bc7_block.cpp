#include "image/bc7_block.hpp"

#include <utility>

namespace texstream::image::bptc {
namespace {

std::uint32_t channel_bits(const Bc7Mode& mode, std::size_t channel) {
  return channel < 3 ? mode.color_bits : mode.alpha_bits;
}

struct IndexBits {
  std::uint32_t color;
  std::uint32_t alpha;
};

bool swaps_index_sets(const Bc7Block& block) { return block.mode == 4 && block.index_selection != 0; }

IndexBits index_bits_of(const Bc7Block& block) {
  const Bc7Mode& mode = bc7_modes[block.mode];
  if (mode.second_index_bits == 0) return {mode.index_bits, mode.index_bits};
  if (swaps_index_sets(block)) return {mode.second_index_bits, mode.index_bits};
  return {mode.index_bits, mode.second_index_bits};
}

/// Widens an endpoint to 8 bits a channel: its P-bit goes below the stored bits, and the top bits fill the rest.
Rgba8 expand_endpoint(const Bc7Mode& mode, const Rgba8& stored, std::uint32_t p_bit) {
  Rgba8 color{0, 0, 0, 255};
  for (std::size_t c = 0; c < (mode.alpha_bits == 0 ? 3U : 4U); ++c) {
    std::uint32_t value = stored[c];
    std::uint32_t bits = channel_bits(mode, c);
    if (mode.p_bits != PBits::none) {
      value = value << 1U | p_bit;
      ++bits;
    }
    value <<= 8 - bits;
    color[c] = static_cast<std::uint8_t>(value | value >> bits);
  }
  return color;
}

void clear_anchor_bits(Bc7Block& block) {
  const Bc7Mode& mode = bc7_modes[block.mode];
  const IndexBits bits = index_bits_of(block);
  const bool has_alpha_indices = mode.second_index_bits != 0;
  for (std::size_t subset = 0; subset < mode.subsets; ++subset) {
    if (!mirror_for_anchor(block.color_indices, bits.color, mode.subsets, block.partition, subset)) continue;
    for (std::size_t c = 0; c < (has_alpha_indices ? 3U : 4U); ++c) {
      std::swap(block.endpoints[2 * subset][c], block.endpoints[2 * subset + 1][c]);
    }
    std::swap(block.p_bits[2 * subset], block.p_bits[2 * subset + 1]);
  }
  if (has_alpha_indices && mirror_for_anchor(block.alpha_indices, bits.alpha, 1, 0, 0)) {
    std::swap(block.endpoints[0][3], block.endpoints[1][3]);
  }
}

}  // namespace

std::optional<Bc7Block> unpack_bc7(Bytes stored) {
  if (stored[0] == std::byte{0}) return std::nullopt;
  Bc7Block block{.mode = static_cast<std::uint8_t>(std::countr_zero(static_cast<std::uint8_t>(stored[0])))};
  const Bc7Mode& mode = bc7_modes[block.mode];
  const std::size_t endpoints = std::size_t{2} * mode.subsets;
  BlockReader reader(stored);
  reader.read(block.mode + 1U);
  block.partition = reader.read_byte(mode.partition_bits);
  block.rotation = reader.read_byte(mode.rotation_bits);
  block.index_selection = reader.read_byte(mode.index_selection_bits);
  for (std::size_t c = 0; c < 4; ++c) {
    for (std::size_t e = 0; e < endpoints; ++e) block.endpoints[e][c] = reader.read_byte(channel_bits(mode, c));
  }
  for (std::size_t e = 0; mode.p_bits != PBits::none && e < endpoints; ++e) {
    block.p_bits[e] = mode.p_bits == PBits::per_subset && e % 2 == 1 ? block.p_bits[e - 1] : reader.read_byte(1);
  }
  block.color_indices = reader.read_indices(mode.index_bits, mode.subsets, block.partition);
  if (mode.second_index_bits != 0) block.alpha_indices = reader.read_indices(mode.second_index_bits, 1, 0);
  if (swaps_index_sets(block)) std::swap(block.color_indices, block.alpha_indices);
  return block;
}

StoredBlock pack_bc7(Bc7Block block) {
  clear_anchor_bits(block);
  const Bc7Mode& mode = bc7_modes[block.mode];
  const std::size_t endpoints = std::size_t{2} * mode.subsets;
  BlockWriter writer;
  writer.write(1U << block.mode, block.mode + 1U);
  writer.write(block.partition, mode.partition_bits);
  writer.write(block.rotation, mode.rotation_bits);
  writer.write(block.index_selection, mode.index_selection_bits);
  for (std::size_t c = 0; c < 4; ++c) {
    for (std::size_t e = 0; e < endpoints; ++e) writer.write(block.endpoints[e][c], channel_bits(mode, c));
  }
  for (std::size_t e = 0; mode.p_bits != PBits::none && e < endpoints; ++e) {
    if (mode.p_bits == PBits::per_endpoint || e % 2 == 0) writer.write(block.p_bits[e], 1);
  }
  if (swaps_index_sets(block)) std::swap(block.color_indices, block.alpha_indices);
  writer.write_indices(block.color_indices, mode.index_bits, mode.subsets, block.partition);
  if (mode.second_index_bits != 0) writer.write_indices(block.alpha_indices, mode.second_index_bits, 1, 0);
  return writer.block();
}

Rgba8Block decode_bc7(const Bc7Block& block) {
  const Bc7Mode& mode = bc7_modes[block.mode];
  std::array<Rgba8, 6> endpoints{};
  for (std::size_t e = 0; e < std::size_t{2} * mode.subsets; ++e) {
    endpoints[e] = expand_endpoint(mode, block.endpoints[e], block.p_bits[e]);
  }
  const Partition& subset_of = partition_of(mode.subsets, block.partition);
  const IndexBits bits = index_bits_of(block);
  const std::span color_weights = weights_of(bits.color);
  const std::span alpha_weights = weights_of(bits.alpha);
  const Indices& alpha_indices = mode.second_index_bits != 0 ? block.alpha_indices : block.color_indices;

  Rgba8Block texels;
  for (std::size_t i = 0; i < 16; ++i) {
    const Rgba8& first = endpoints[std::size_t{2} * subset_of[i]];
    const Rgba8& second = endpoints[std::size_t{2} * subset_of[i] + 1];
    const int weight = color_weights[block.color_indices[i]];
    for (std::size_t c = 0; c < 3; ++c)
      texels[i][c] = static_cast<std::uint8_t>(interpolate(first[c], second[c], weight));
    texels[i][3] = static_cast<std::uint8_t>(interpolate(first[3], second[3], alpha_weights[alpha_indices[i]]));
  }
  if (mode.rotation_bits != 0 && block.rotation != 0) {
    for (Rgba8& texel : texels) std::swap(texel[3], texel[block.rotation - 1U]);
  }
  return texels;
}

Rgba8Block decode_bc7(Bytes stored) {
  const std::optional<Bc7Block> block = unpack_bc7(stored);
  return block ? decode_bc7(*block) : Rgba8Block{};
}

}  // namespace texstream::image::bptc

// The small types and bit arithmetic that all parts of the transcoder share.
#pragma once

#include <array>
#include <cstdint>

#include "image/bc7_block.hpp"

namespace texstream::image::basis {

using bptc::Rgba8;
using bptc::Rgba8Block;
using bptc::StoredBlock;

/// One byte for each texel of a block, row by row: a channel, or indices. Loops over it compile to vector code.
using Plane = std::array<std::uint8_t, 16>;

/// Red, green and blue.
using ColorPlanes = std::array<Plane, 3>;

/// A block of BC1, BC4, ETC2 RGB or EAC, as it lies in memory. The other BC and ETC2 targets are two of these.
using HalfBlock = std::uint64_t;

template <class Integer>
constexpr std::uint8_t to_byte(Integer value) {
  return static_cast<std::uint8_t>(value);
}

/// The lowest `count` bits of `value`, up to 16 of them, in the opposite order.
constexpr std::uint32_t reversed_bits(std::uint32_t value, std::uint32_t count) {
  value = (value & 0x5555U) << 1U | (value >> 1U & 0x5555U);
  value = (value & 0x3333U) << 2U | (value >> 2U & 0x3333U);
  value = (value & 0x0F0FU) << 4U | (value >> 4U & 0x0F0FU);
  return ((value & 0xFFU) << 8U | value >> 8U) >> (16 - count);
}

constexpr std::uint64_t swapped_bytes(std::uint64_t value) {
  value = (value & 0x00FF00FF00FF00FFU) << 8U | (value >> 8U & 0x00FF00FF00FF00FFU);
  value = (value & 0x0000FFFF0000FFFFU) << 16U | (value >> 16U & 0x0000FFFF0000FFFFU);
  return value << 32U | value >> 32U;
}

/// Packs the bytes of a word, of up to 7 bits each, the first lowest.
constexpr std::uint64_t packed_eight(std::uint64_t word, std::uint32_t bits) {
  word = (word & 0x00FF00FF00FF00FFU) | (word >> 8U & 0x00FF00FF00FF00FFU) << bits;
  word = (word & 0x0000FFFF0000FFFFU) | (word >> 16U & 0x0000FFFF0000FFFFU) << 2 * bits;
  return (word & 0xFFFFFFFFU) | word >> 32U << 4 * bits;
}

/// Packs 16 values of up to 4 bits each, the first lowest.
inline std::uint64_t packed(const Plane& values, std::uint32_t bits) {
  const auto halves = std::bit_cast<std::array<std::uint64_t, 2>>(values);
  return packed_eight(halves[0], bits) | packed_eight(halves[1], bits) << 8 * bits;
}

/// Unpacks eight values of up to 7 bits each, the first lowest, into the bytes of a word. Higher bits are ignored.
constexpr std::uint64_t unpacked_eight(std::uint64_t word, std::uint32_t bits) {
  const std::uint64_t four = (std::uint64_t{1} << 4 * bits) - 1;
  const std::uint64_t two = ((std::uint64_t{1} << 2 * bits) - 1) * 0x0000000100000001U;
  const std::uint64_t one = ((std::uint64_t{1} << bits) - 1) * 0x0001000100010001U;
  word = (word & four) | (word >> 4 * bits & four) << 32U;
  word = (word & two) | (word >> 2 * bits & two) << 16U;
  return (word & one) | (word >> bits & one) << 8U;
}

/// Undoes packed().
inline Plane unpacked(std::uint64_t word, std::uint32_t bits) {
  return std::bit_cast<Plane>(std::array{unpacked_eight(word, bits), unpacked_eight(word >> 8 * bits, bits)});
}

/// Flips the bits of `mirror` in the weights of one subset. With all bits of a weight, that turns the subset around.
inline void mirror_subset(Plane& weights, const Plane& subset_of, std::size_t subset, std::uint8_t mirror) {
  // Subsets are numbered up to 2, so their two bits tell which bytes differ. Eight texels fit in a word.
  constexpr std::uint64_t ones = 0x0101010101010101U;
  auto words = std::bit_cast<std::array<std::uint64_t, 2>>(weights);
  for (std::size_t half = 0; half < 2; ++half) {
    const std::uint64_t difference = std::bit_cast<std::array<std::uint64_t, 2>>(subset_of)[half] ^ subset * ones;
    words[half] ^= (~(difference | difference >> 1U) & ones) * mirror;
  }
  weights = std::bit_cast<Plane>(words);
}

/// Fills a 128-bit block from its lowest bit up. Where the widths are constants, each field costs a shift and an OR.
class BlockBuilder {
 public:
  /// `value` must fit in `bits`, of which there are at most 64.
  void append(std::uint64_t value, std::uint32_t bits) {
    words_[position_ / 64 % 2] |= value << position_ % 64;
    if (position_ < 64 && position_ + bits > 64) words_[1] |= value >> (64 - position_) % 64;
    position_ += bits;
  }

  [[nodiscard]] std::array<std::uint64_t, 2> words() const { return words_; }
  [[nodiscard]] StoredBlock block() const { return std::bit_cast<StoredBlock>(words_); }

 private:
  std::array<std::uint64_t, 2> words_ = {};
  std::uint32_t position_ = 0;
};

/// The least and the greatest value.
inline std::array<int, 2> value_bounds(const Plane& values) {
  std::uint8_t least = 255;
  std::uint8_t greatest = 0;
  for (const std::uint8_t value : values) {
    least = std::min(least, value);
    greatest = std::max(greatest, value);
  }
  return {least, greatest};
}

/// Fills `to` with what `transcode` returns for each block's number.
template <class Transcode>
void write_blocks(MutableBytes to, Transcode transcode) {
  constexpr std::size_t block_bytes = sizeof(transcode(0));
  for (std::size_t block = 0; block < to.size() / block_bytes; ++block)
    store(to, block * block_bytes, transcode(block));
}

}  // namespace texstream::image::basis

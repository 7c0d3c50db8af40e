// The 128 bits of a BC6H or BC7 block as a run of fields, lowest bit first.
#pragma once

#include <array>
#include <bit>
#include <cstdint>

#include "image/bc7_tables.hpp"
#include "image/bytes.hpp"

namespace texstream::image::bptc {

using StoredBlock = std::array<std::byte, 16>;

/// One index for each texel, row by row.
using Indices = std::array<std::uint8_t, 16>;

class BlockReader {
 public:
  /// Takes the first 16 bytes of `stored`.
  explicit BlockReader(Bytes stored) : low_(load<std::uint64_t>(stored, 0)), high_(load<std::uint64_t>(stored, 8)) {}

  /// Takes from 0 to 16 bits.
  std::uint32_t read(std::uint32_t bits) {
    if (bits == 0) return 0;
    const auto value = static_cast<std::uint32_t>(low_) & ((1U << bits) - 1);
    low_ = low_ >> bits | high_ << (64 - bits);
    high_ >>= bits;
    return value;
  }

  /// Takes from 0 to 8 bits.
  std::uint8_t read_byte(std::uint32_t bits) { return static_cast<std::uint8_t>(read(bits)); }

  Indices read_indices(std::uint32_t bits, std::size_t subsets, std::size_t partition) {
    const std::size_t second = anchor_of(subsets, partition, std::min<std::size_t>(1, subsets - 1));
    const std::size_t last = anchor_of(subsets, partition, subsets - 1);
    Indices indices;
    for (std::size_t i = 0; i < 16; ++i) indices[i] = read_byte(i == 0 || i == second || i == last ? bits - 1 : bits);
    return indices;
  }

 private:
  std::uint64_t low_;
  std::uint64_t high_;
};

class BlockWriter {
 public:
  /// Appends the lowest `bits` of `value`, from 0 to 16 of them.
  void write(std::uint32_t value, std::uint32_t bits) {
    if (bits == 0) return;
    low_ = low_ >> bits | high_ << (64 - bits);
    high_ = high_ >> bits | std::uint64_t{value} << (64 - bits);
  }

  /// The top bit of each anchor's index must be 0.
  void write_indices(const Indices& indices, std::uint32_t bits, std::size_t subsets, std::size_t partition) {
    const std::size_t second = anchor_of(subsets, partition, std::min<std::size_t>(1, subsets - 1));
    const std::size_t last = anchor_of(subsets, partition, subsets - 1);
    for (std::size_t i = 0; i < 16; ++i) write(indices[i], i == 0 || i == second || i == last ? bits - 1 : bits);
  }

  /// Call it once all 128 bits have been written.
  [[nodiscard]] StoredBlock block() const { return std::bit_cast<StoredBlock>(std::array{low_, high_}); }

 private:
  std::uint64_t low_ = 0;
  std::uint64_t high_ = 0;
};

/// A block has no room for the top bit of an anchor's index. If that bit is set, this mirrors the indices of `subset`
/// and returns true, and the caller must swap the subset's endpoints. The texels stay the same.
inline bool mirror_for_anchor(Indices& indices, std::uint32_t bits, std::size_t subsets, std::size_t partition,
                              std::size_t subset) {
  if (indices[anchor_of(subsets, partition, subset)] >> (bits - 1) == 0) return false;
  const Partition& subset_of = partition_of(subsets, partition);
  for (std::size_t i = 0; i < 16; ++i) {
    if (subset_of[i] == subset) indices[i] = static_cast<std::uint8_t>((1U << bits) - 1 - indices[i]);
  }
  return true;
}

}  // namespace texstream::image::bptc

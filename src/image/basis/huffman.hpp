// The entropy coding of BasisLZ: canonical Huffman codes, as in Deflate, of up to 16 bits.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <texstream/result.hpp>

#include "image/bytes.hpp"

namespace texstream::image::basis {

/// Reads bits from the lowest of each byte up. Past the end it gives zeros, so that a loop need only ask is_sound()
/// once it is done.
class BitStream {
 public:
  explicit BitStream(Bytes bytes) : bytes_(bytes) {}

  /// At least the next 25 bits.
  [[nodiscard]] std::uint32_t peek() const {
    const std::uint64_t first = position_ / 8;
    return (first + 4 <= bytes_.size() ? load<std::uint32_t>(bytes_, first) : last_bytes(bytes_, first)) >>
           position_ % 8;
  }
  void skip(std::uint32_t bits) { position_ += bits; }

  /// Takes up to 25 bits.
  std::uint32_t read(std::uint32_t bits) {
    const std::uint32_t value = peek() & ((1U << bits) - 1);
    skip(bits);
    return value;
  }

  /// Reads a number that comes in groups of `group_bits`, each with a bit that says whether another follows.
  std::uint64_t read_groups(std::uint32_t group_bits) {
    std::uint64_t value = 0;
    for (std::uint32_t shift = 0; shift < 32; shift += group_bits) {
      value |= std::uint64_t{read(group_bits)} << shift;
      if (read(1) == 0) return value;
    }
    mark_damaged();
    return 0;
  }

  void mark_damaged() { position_ = 8 * std::uint64_t{bytes_.size()} + 1; }
  /// False once more was read than there is, or something that has no meaning.
  [[nodiscard]] bool is_sound() const { return position_ <= 8 * std::uint64_t{bytes_.size()}; }

 private:
  static std::uint32_t last_bytes(Bytes bytes, std::uint64_t first);

  Bytes bytes_;
  std::uint64_t position_ = 0;
};

class HuffmanCode {
 public:
  /// A code without symbols.
  HuffmanCode() = default;

  /// Reads the description of a code. If that is damaged, or has a symbol of `symbol_limit` or more, it marks `stream`.
  static HuffmanCode read(BitStream& stream, std::uint32_t symbol_limit);

  /// Bits that are no symbol's mark the stream as damaged, and give 0.
  std::uint32_t decode(BitStream& stream) const { return decode_if(true, stream); }

  /// As decode(), but unless `wanted` it takes no bits and gives 0. That spares a branch that cannot be predicted.
  std::uint32_t decode_if(bool wanted, BitStream& stream) const {
    const std::uint32_t mask = 0U - static_cast<std::uint32_t>(wanted);
    const std::uint32_t bits = stream.peek() & mask;
    Entry entry = entries_[bits & root_mask_];
    if (entry.length == 0) {
      if (entry.symbol != 0) entry = entries_[branch_start(entry) + (bits >> root_bits & branch_mask)];
      if (entry.length == 0 && wanted) stream.mark_damaged();
    }
    stream.skip(entry.length & mask);
    return entry.symbol & mask;
  }

 private:
  // The first bits of a code index a root table that stays in the cache. Longer codes go on in a branch table.
  static constexpr std::uint32_t longest_code = 16;
  static constexpr std::uint32_t root_bits = 13;
  static constexpr std::uint32_t root_size = 1U << root_bits;
  static constexpr std::uint32_t branch_mask = (1U << (longest_code - root_bits)) - 1;

  /// With a length of 0, `symbol` is the number of a branch table, counted from 1, or 0 if no code starts so.
  struct Entry {
    std::uint16_t symbol;
    std::uint16_t length;
  };

  static std::size_t branch_start(Entry entry) { return root_size + (entry.symbol - 1U) * (branch_mask + 1); }

  /// `lengths` has one for each symbol. Marks `stream` if they ask for more codes than exist.
  HuffmanCode(std::span<const std::uint8_t> lengths, BitStream& stream);
  void add_long_code(std::uint32_t code, Entry entry);

  std::vector<Entry> entries_ = std::vector<Entry>(1);
  /// The root table is smaller if all codes are shorter than root_bits.
  std::uint32_t root_mask_ = 0;
};

}  // namespace texstream::image::basis

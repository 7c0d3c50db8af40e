#include "image/basis/huffman.hpp"

#include <array>
#include <numeric>

#include "image/basis/texels.hpp"

namespace texstream::image::basis {
namespace {

/// The code lengths are themselves coded. Symbols up to 16 are lengths, and the four after them are these runs.
struct LengthRun {
  bool repeats_previous;
  std::uint32_t count_bits;
  std::uint32_t least_count;
};
constexpr std::uint32_t first_run_symbol = 17;
constexpr std::array<LengthRun, 4> length_runs{{{false, 3, 3}, {false, 7, 11}, {true, 2, 3}, {true, 7, 7}}};

std::array<std::uint8_t, 21> read_lengths_of_length_code(BitStream& stream) {
  constexpr std::array<std::uint8_t, 21> order{17, 18, 19, 20, 0,  8, 7,  9, 6,  10, 5,
                                               11, 4,  12, 3,  13, 2, 14, 1, 15, 16};
  std::array<std::uint8_t, 21> lengths{};
  const std::uint32_t count = stream.read(5);
  if (count > order.size()) stream.mark_damaged();
  for (std::size_t i = 0; i < count && stream.is_sound(); ++i) lengths[order[i]] = to_byte(stream.read(3));
  return lengths;
}

std::vector<std::uint8_t> read_code_lengths(BitStream& stream, const HuffmanCode& code, std::size_t count) {
  std::vector<std::uint8_t> lengths;
  lengths.reserve(count);
  while (lengths.size() < count && stream.is_sound()) {
    const std::uint32_t symbol = code.decode(stream);
    if (symbol < first_run_symbol) {
      lengths.push_back(to_byte(symbol));
      continue;
    }
    const LengthRun& run = length_runs[symbol - first_run_symbol];
    const std::uint8_t length = run.repeats_previous && !lengths.empty() ? lengths.back() : 0;
    lengths.insert(lengths.end(), run.least_count + stream.read(run.count_bits), length);
    if (lengths.size() > count || (run.repeats_previous && length == 0)) stream.mark_damaged();
  }
  return lengths;
}

}  // namespace

std::uint32_t BitStream::last_bytes(Bytes bytes, std::uint64_t first) {
  std::uint32_t value = 0;
  if (first < bytes.size()) std::memcpy(&value, &bytes[first], bytes.size() - first);
  return value;
}

HuffmanCode HuffmanCode::read(BitStream& stream, std::uint32_t symbol_limit) {
  const std::uint32_t count = stream.read(14);
  // Encoders write nothing more for a code that they never use.
  if (count == 0) return {};
  const HuffmanCode length_code(read_lengths_of_length_code(stream), stream);
  std::vector<std::uint8_t> lengths = read_code_lengths(stream, length_code, count);
  while (!lengths.empty() && lengths.back() == 0) lengths.pop_back();
  if (lengths.size() > symbol_limit) stream.mark_damaged();
  return stream.is_sound() ? HuffmanCode(lengths, stream) : HuffmanCode();
}

HuffmanCode::HuffmanCode(std::span<const std::uint8_t> lengths, BitStream& stream) {
  // Canonical codes count up through the symbols in order of their lengths.
  std::array<std::uint32_t, longest_code + 1> ends{};
  for (const std::uint8_t length : lengths) ++ends[length];
  std::exclusive_scan(ends.begin(), ends.end(), ends.begin(), 0U);
  std::vector<std::uint16_t> symbols(lengths.size());
  for (std::size_t symbol = 0; symbol < lengths.size(); ++symbol) {
    symbols[ends[lengths[symbol]]++] = static_cast<std::uint16_t>(symbol);
  }

  for (std::uint32_t length = 1, code = 0, next = ends[0]; next < symbols.size(); ++length, code *= 2) {
    if (code + ends[length] - next > 1U << length) {
      stream.mark_damaged();
      return;
    }
    // A code fills every entry whose index starts with it, so the shorter ones are repeated as the table doubles.
    if (length <= root_bits) {
      entries_.resize(2 * entries_.size());
      std::memcpy(&entries_[root_mask_ + 1], entries_.data(), (root_mask_ + 1) * sizeof(Entry));
      root_mask_ = 2 * root_mask_ + 1;
    }
    for (; next < ends[length]; ++next, ++code) {
      const Entry entry{symbols[next], static_cast<std::uint16_t>(length)};
      if (length <= root_bits) {
        entries_[reversed_bits(code, length)] = entry;
      } else {
        add_long_code(reversed_bits(code, length), entry);
      }
    }
  }
}

void HuffmanCode::add_long_code(std::uint32_t code, Entry entry) {
  if (entries_[code & root_mask_].symbol == 0) {
    const std::size_t branches = (entries_.size() - root_size) / (branch_mask + 1);
    entries_[code & root_mask_].symbol = static_cast<std::uint16_t>(branches + 1);
    entries_.resize(entries_.size() + branch_mask + 1);
  }
  const std::size_t start = branch_start(entries_[code & root_mask_]);
  for (std::uint32_t index = code >> root_bits; index <= branch_mask; index += 1U << (entry.length - root_bits)) {
    entries_[start + index] = entry;
  }
}

}  // namespace texstream::image::basis

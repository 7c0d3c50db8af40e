// BasisLZ, the lossless compression of ETC1S, as the KTX 2.0 specification defines it.
//
// An ETC1S block is one endpoint, which gives four colours, and one selector, which picks a colour for each texel. A
// file has a codebook of each for all its images. A slice holds the colour or the alpha of one image, as a pair of
// codebook indices for each block.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "image/basis/huffman.hpp"
#include "image/etc2.hpp"

namespace texstream::image::basis {

/// One channel of an endpoint: its 5-bit base value, and above that the number of the block's intensity table.
using Ramp = std::uint8_t;
inline constexpr std::size_t ramp_count = 256;

/// The four values of each ramp, from the darkest to the brightest.
inline constexpr auto ramp_values = [] {
  std::array<std::array<std::uint8_t, 4>, ramp_count> values{};
  for (std::size_t ramp = 0; ramp < ramp_count; ++ramp) {
    const int base = etc2::widened(static_cast<int>(ramp % 32), 5);
    for (std::size_t i = 0; i < 4; ++i)
      values[ramp][i] = etc2::clamp_to_byte(base + etc2::color_modifiers[ramp / 32][i]);
  }
  return values;
}();

/// Red, green and blue. An alpha slice is grey, and its green counts.
using Endpoint = std::array<Ramp, 3>;

/// The darkest and the brightest of a ramp's four values that a block uses.
struct ValueRange {
  std::uint8_t first;
  std::uint8_t last;
};
inline constexpr std::array<ValueRange, 10> value_ranges{
    {{0, 0}, {0, 1}, {1, 1}, {0, 2}, {1, 2}, {2, 2}, {0, 3}, {1, 3}, {2, 3}, {3, 3}}};

/// Which of the ramp's values each texel has, in the orders that the target formats need.
struct Selector {
  explicit Selector(std::uint32_t by_rows);

  /// Two bits a texel, row by row from the lowest bits, as BC formats have them.
  std::uint32_t rows;
  /// Two bits a texel, column by column from the highest bits, as EAC has them.
  std::uint32_t columns = 0;
  /// The second half of an ETC1 block.
  std::uint32_t etc1_indices = 0;
  /// An index into value_ranges.
  std::uint8_t range = 0;
};

/// A block, as indices into the codebooks.
struct Etc1sBlock {
  std::uint16_t endpoint;
  std::uint16_t selector;
};

/// The compressed parts that all slices of a file share.
struct CodebookSections {
  std::uint16_t endpoint_count = 0;
  std::uint16_t selector_count = 0;
  Bytes endpoints;
  Bytes selectors;
  Bytes slice_codes;
};

/// What decodes a slice.
struct SliceCodes {
  HuffmanCode prediction;
  HuffmanCode endpoint_delta;
  HuffmanCode selector;
  HuffmanCode selector_run;
  std::uint32_t history_size = 0;
};

struct Codebooks {
  /// After the file's own entries, each codebook has one more: together they make opaque_block().
  std::vector<Endpoint> endpoints;
  std::vector<Selector> selectors;
  SliceCodes codes;

  /// A block that is 255 throughout, which stands in for the alpha of a file that has none.
  [[nodiscard]] Etc1sBlock opaque_block() const {
    return {static_cast<std::uint16_t>(endpoints.size() - 1), static_cast<std::uint16_t>(selectors.size() - 1)};
  }
};

Result<Codebooks> decode_codebooks(const CodebookSections& sections);

/// Fills `blocks`, which has rows of `width`, with indices that are within the codebooks. Returns false if the slice is
/// damaged. A P-frame of a video keeps some blocks of the frame before, which `blocks` must then hold.
[[nodiscard]] bool decode_slice(const Codebooks& codebooks, Bytes slice, bool is_p_frame, std::size_t width,
                                std::span<Etc1sBlock> blocks);

}  // namespace texstream::image::basis

#include "image/bptc_decode.hpp"

#include "image/bc6h_block.hpp"
#include "image/bc7_block.hpp"

namespace texstream::image {
namespace bptc {
namespace {

/// `decode` turns 16 bytes into an array of 16 texels. Those that overhang the level's edge are left out.
template <class Decode>
LevelConverter level_decoder(Decode decode) {
  return [decode](Extent region, Bytes from, MutableBytes to) {
    for (std::size_t slice = 0; slice < region.depth; ++slice) {
      for (std::size_t top = 0; top < region.height; top += 4) {
        for (std::size_t left = 0; left < region.width; left += 4, from = from.subspan(sizeof(StoredBlock))) {
          const auto texels = decode(from);
          const std::size_t row_bytes = std::min<std::size_t>(4, region.width - left) * sizeof texels[0];
          for (std::size_t row = 0; row < 4 && top + row < region.height; ++row) {
            const std::size_t first = (slice * region.height + top + row) * region.width + left;
            std::memcpy(&to[first * sizeof texels[0]], &texels[4 * row], row_bytes);
          }
        }
      }
    }
    return Result<void>();
  };
}

}  // namespace
}  // namespace bptc

LevelConverter bptc_converter(Format format) {
  if (as_linear(format) == Format::bc7_unorm) {
    return bptc::level_decoder([](Bytes stored) { return bptc::decode_bc7(stored); });
  }
  if (format != Format::bc6h_ufloat && format != Format::bc6h_float) return {};
  const auto signedness =
      format == Format::bc6h_float ? bptc::Signedness::signed_floats : bptc::Signedness::unsigned_floats;
  return bptc::level_decoder([signedness](Bytes stored) { return bptc::decode_bc6h(stored, signedness); });
}

}  // namespace texstream::image

#include "image/bptc_decode.hpp"

#include "image/bc6h_block.hpp"
#include "image/bc7_block.hpp"
#include "image/block_texels.hpp"

namespace texstream::image {
namespace bptc {
namespace {

/// `decode` turns 16 bytes into an array of 16 texels.
template <class Decode>
LevelConverter level_decoder(Decode decode) {
  return [decode](Extent region, Bytes from, MutableBytes to) {
    write_block_texels(region, to,
                       [&](std::size_t block) { return decode(from.subspan(block * sizeof(StoredBlock))); });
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

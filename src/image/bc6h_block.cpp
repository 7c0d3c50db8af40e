#include "image/bc6h_block.hpp"

#include <cstdlib>
#include <string_view>

namespace texstream::image::bptc {
namespace {

/// Consecutive bits of one channel of one endpoint.
struct BitRun {
  std::uint8_t endpoint = 0;
  std::uint8_t channel = 0;
  std::uint8_t first_bit = 0;
  std::uint8_t bits = 0;
};

/// The runs between a block's mode and its partition, in the order in which they are stored. The unused have no bits.
using EndpointLayout = std::array<BitRun, 24>;

/// Reads a list in which "g2:0-3" stands for bits 0 to 3 of the green of endpoint 2.
consteval EndpointLayout parse_layout(std::string_view text) {
  std::size_t at = 0;
  const auto number = [&] {
    int value = 0;
    for (++at; at < text.size() && text[at] >= '0' && text[at] <= '9'; ++at) value = 10 * value + (text[at] - '0');
    return static_cast<std::uint8_t>(value);
  };
  EndpointLayout layout{};
  for (std::size_t count = 0; at < text.size(); ++count, ++at) {
    BitRun& run = layout[count];
    run.channel = static_cast<std::uint8_t>(text[at] == 'r' ? 0 : text[at] == 'g' ? 1 : 2);
    run.endpoint = number();
    run.first_bit = number();
    run.bits = static_cast<std::uint8_t>(at < text.size() && text[at] == '-' ? number() - run.first_bit + 1 : 1);
  }
  return layout;
}

// clang-format off
/// One for each of bc6h_modes.
constexpr std::array<EndpointLayout, 14> endpoint_layouts{
    parse_layout("g2:4 b2:4 b3:4 r0:0-9 g0:0-9 b0:0-9 r1:0-4 g3:4 g2:0-3 g1:0-4 b3:0 g3:0-3 b1:0-4 b3:1 b2:0-3 r2:0-4 "
                 "b3:2 r3:0-4 b3:3"),
    parse_layout("g2:5 g3:4 g3:5 r0:0-6 b3:0 b3:1 b2:4 g0:0-6 b2:5 b3:2 g2:4 b0:0-6 b3:3 b3:5 b3:4 r1:0-5 g2:0-3 "
                 "g1:0-5 g3:0-3 b1:0-5 b2:0-3 r2:0-5 r3:0-5"),
    parse_layout("r0:0-9 g0:0-9 b0:0-9 r1:0-4 r0:10 g2:0-3 g1:0-3 g0:10 b3:0 g3:0-3 b1:0-3 b0:10 b3:1 b2:0-3 r2:0-4 "
                 "b3:2 r3:0-4 b3:3"),
    parse_layout("r0:0-9 g0:0-9 b0:0-9 r1:0-3 r0:10 g3:4 g2:0-3 g1:0-4 g0:10 g3:0-3 b1:0-3 b0:10 b3:1 b2:0-3 r2:0-3 "
                 "b3:0 b3:2 r3:0-3 g2:4 b3:3"),
    parse_layout("r0:0-9 g0:0-9 b0:0-9 r1:0-3 r0:10 b2:4 g2:0-3 g1:0-3 g0:10 b3:0 g3:0-3 b1:0-4 b0:10 b2:0-3 r2:0-3 "
                 "b3:1 b3:2 r3:0-3 b3:4 b3:3"),
    parse_layout("r0:0-8 b2:4 g0:0-8 g2:4 b0:0-8 b3:4 r1:0-4 g3:4 g2:0-3 g1:0-4 b3:0 g3:0-3 b1:0-4 b3:1 b2:0-3 r2:0-4 "
                 "b3:2 r3:0-4 b3:3"),
    parse_layout("r0:0-7 g3:4 b2:4 g0:0-7 b3:2 g2:4 b0:0-7 b3:3 b3:4 r1:0-5 g2:0-3 g1:0-4 b3:0 g3:0-3 b1:0-4 b3:1 "
                 "b2:0-3 r2:0-5 r3:0-5"),
    parse_layout("r0:0-7 b3:0 b2:4 g0:0-7 g2:5 g2:4 b0:0-7 g3:5 b3:4 r1:0-4 g3:4 g2:0-3 g1:0-5 g3:0-3 b1:0-4 b3:1 "
                 "b2:0-3 r2:0-4 b3:2 r3:0-4 b3:3"),
    parse_layout("r0:0-7 b3:1 b2:4 g0:0-7 b2:5 g2:4 b0:0-7 b3:5 b3:4 r1:0-4 g3:4 g2:0-3 g1:0-4 b3:0 g3:0-3 b1:0-5 "
                 "b2:0-3 r2:0-4 b3:2 r3:0-4 b3:3"),
    parse_layout("r0:0-5 g3:4 b3:0 b3:1 b2:4 g0:0-5 g2:5 b2:5 b3:2 g2:4 b0:0-5 g3:5 b3:3 b3:5 b3:4 r1:0-5 g2:0-3 "
                 "g1:0-5 g3:0-3 b1:0-5 b2:0-3 r2:0-5 r3:0-5"),
    parse_layout("r0:0-9 g0:0-9 b0:0-9 r1:0-9 g1:0-9 b1:0-9"),
    parse_layout("r0:0-9 g0:0-9 b0:0-9 r1:0-8 r0:10 g1:0-8 g0:10 b1:0-8 b0:10"),
    parse_layout("r0:0-9 g0:0-9 b0:0-9 r1:0-7 r0:11 r0:10 g1:0-7 g0:11 g0:10 b1:0-7 b0:11 b0:10"),
    parse_layout("r0:0-9 g0:0-9 b0:0-9 r1:0-3 r0:15 r0:14 r0:13 r0:12 r0:11 r0:10 g1:0-3 g0:15 g0:14 g0:13 g0:12 g0:11 "
                 "g0:10 b1:0-3 b0:15 b0:14 b0:13 b0:12 b0:11 b0:10"),
};
// clang-format on

std::int32_t sign_extend(std::int32_t value, std::uint32_t bits) { return value << (32 - bits) >> (32 - bits); }

/// Turns the stored bits of the endpoints into their values.
void resolve_endpoints(Bc6hBlock& block, Signedness signedness) {
  const Bc6hMode& mode = bc6h_modes[block.mode];
  for (std::size_t e = 0; e < std::size_t{2} * mode.subsets; ++e) {
    for (std::size_t c = 0; c < 3; ++c) {
      std::int32_t& value = block.endpoints[e][c];
      if (e > 0 && mode.has_deltas()) {
        value = (block.endpoints[0][c] + sign_extend(value, mode.delta_bits[c])) & ((1 << mode.endpoint_bits) - 1);
      }
      if (signedness == Signedness::signed_floats) value = sign_extend(value, mode.endpoint_bits);
    }
  }
}

/// Scales an interpolated value so that the largest becomes the largest finite half.
std::uint16_t to_half(std::int32_t value, Signedness signedness) {
  if (signedness == Signedness::unsigned_floats) return static_cast<std::uint16_t>(value * 31 >> 6);
  return static_cast<std::uint16_t>((std::abs(value) * 31 >> 5) | (value < 0 ? 0x8000 : 0));
}

}  // namespace

std::optional<Bc6hBlock> unpack_bc6h(Bytes stored, Signedness signedness) {
  BlockReader reader(stored);
  std::uint32_t code = reader.read(2);
  if (code >= 2) code |= reader.read(3) << 2U;
  const auto mode = std::ranges::find(bc6h_modes, code, &Bc6hMode::code);
  if (mode == bc6h_modes.end()) return std::nullopt;

  Bc6hBlock block{.mode = static_cast<std::uint8_t>(mode - bc6h_modes.begin())};
  for (const BitRun& run : endpoint_layouts[block.mode]) {
    block.endpoints[run.endpoint][run.channel] |= static_cast<std::int32_t>(reader.read(run.bits) << run.first_bit);
  }
  resolve_endpoints(block, signedness);
  block.partition = reader.read_byte(mode->subsets == 2 ? 5 : 0);
  block.indices = reader.read_indices(mode->index_bits(), mode->subsets, block.partition);
  return block;
}

StoredBlock pack_bc6h(const Bc6hBlock& block) {
  const Bc6hMode& mode = bc6h_modes[block.mode];
  BlockWriter writer;
  writer.write(mode.code, mode.code < 2 ? 2 : 5);
  for (const BitRun& run : endpoint_layouts[block.mode]) {
    std::int32_t value = block.endpoints[run.endpoint][run.channel];
    if (run.endpoint > 0 && mode.has_deltas()) value -= block.endpoints[0][run.channel];
    writer.write(static_cast<std::uint32_t>(value) >> run.first_bit, run.bits);
  }
  writer.write(block.partition, mode.subsets == 2 ? 5 : 0);
  writer.write_indices(block.indices, mode.index_bits(), mode.subsets, block.partition);
  return writer.block();
}

std::int32_t unquantize_bc6h(std::int32_t value, std::uint32_t bits, Signedness signedness) {
  if (bits == 16 || value == 0) return value;
  const bool is_signed = signedness == Signedness::signed_floats;
  const std::int32_t magnitude = std::abs(value);
  const std::int32_t largest = (1 << (is_signed ? bits - 1 : bits)) - 1;
  std::int32_t wide = ((magnitude << 15) + 0x4000) >> (bits - 1);
  if (magnitude >= largest) wide = is_signed ? 0x7FFF : 0xFFFF;
  return value < 0 ? -wide : wide;
}

HalfBlock decode_bc6h(Bytes stored, Signedness signedness) {
  constexpr std::uint16_t half_one = 0x3C00;
  HalfBlock texels;
  texels.fill({0, 0, 0, half_one});
  std::optional<Bc6hBlock> block = unpack_bc6h(stored, signedness);
  if (!block) return texels;

  const Bc6hMode& mode = bc6h_modes[block->mode];
  for (auto& endpoint : block->endpoints) {
    for (std::int32_t& value : endpoint) value = unquantize_bc6h(value, mode.endpoint_bits, signedness);
  }
  const Partition& subset_of = partition_of(mode.subsets, block->partition);
  const std::span weights = weights_of(mode.index_bits());
  for (std::size_t i = 0; i < 16; ++i) {
    const auto& first = block->endpoints[std::size_t{2} * subset_of[i]];
    const auto& second = block->endpoints[std::size_t{2} * subset_of[i] + 1];
    for (std::size_t c = 0; c < 3; ++c) {
      texels[i][c] = to_half(interpolate(first[c], second[c], weights[block->indices[i]]), signedness);
    }
  }
  return texels;
}

}  // namespace texstream::image::bptc

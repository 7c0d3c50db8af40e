// Turns ETC1S blocks into those of other formats without decoding their texels: the endpoint gives the new endpoints
// through the tables of ramp_fits.hpp, and the selector gives the new indices.
#include "image/basis/bc_blocks.hpp"
#include "image/basis/ramp_fits.hpp"
#include "image/basis/target.hpp"
#include "image/basis/uastc.hpp"
#include "image/block_texels.hpp"

namespace texstream::image::basis {
namespace {

/// A block's entries in the codebooks.
struct ColorBlock {
  const Endpoint& endpoint;
  const Selector& selector;
};

/// One channel of a block.
struct ChannelBlock {
  Ramp ramp;
  const Selector& selector;
};

/// Replaces 16 values of 2 bits by their entries in `map`. `ones` has the lowest bit of each one's place set.
template <class Word>
Word mapped(Word values, Word ones, const IndexMap& map) {
  const Word low = values & ones;
  const Word high = values >> 1U & ones;
  const Word both = low & high;
  return (ones ^ (low | high)) * map[0] + (low ^ both) * map[1] + (high ^ both) * map[2] + both * map[3];
}

std::uint32_t two_bit_indices(std::uint32_t values, const IndexMap& map) { return mapped(values, 0x55555555U, map); }

std::uint64_t three_bit_indices(std::uint64_t values, const IndexMap& map) {
  values = (values & 0xFFFFU) | values >> 16U << 24U;
  values = (values & 0x0000FF0000FFU) | (values & 0x00FF0000FF00U) << 4U;
  values = (values & 0x00F00F00F00FU) | (values & 0x0F00F00F00F0U) << 2U;
  values = (values & 0x0C30C30C30C3U) | (values & 0x30C30C30C30CU) << 1U;
  return mapped(values, std::uint64_t{0x249249249249}, map);
}

/// Two endpoints, and a weight of 2 bits for each texel.
template <std::size_t Channels>
struct Line {
  std::array<std::uint8_t, Channels> low;
  std::array<std::uint8_t, Channels> high;
  std::uint32_t weights;
};

template <std::size_t Channels>
inline Line<Channels> best_line(const std::array<const LineFits*, Channels>& tables,
                                const std::array<Ramp, Channels>& ramps, const Selector& selector) {
  const auto fit = [&](std::size_t c, std::size_t map) { return (*tables[c])[ramps[c]][selector.range][map]; };
  // With the map's number below the error, the least of these numbers gives both.
  std::size_t best = SIZE_MAX;
  for (std::size_t map = 0; map < weight_map_count; ++map) {
    std::size_t error = 0;
    for (std::size_t c = 0; c < Channels; ++c) error += fit(c, map).squared_error;
    best = std::min(best, 8 * error + map);
  }
  Line<Channels> line;
  for (std::size_t c = 0; c < Channels; ++c) {
    line.low[c] = fit(c, best % 8).low;
    line.high[c] = fit(c, best % 8).high;
  }
  line.weights = two_bit_indices(selector.rows, weight_maps[selector.range][best % 8]);
  return line;
}

Line<3> color_line(const LineFits& fits, ColorBlock block) {
  return best_line<3>({&fits, &fits, &fits}, block.endpoint, block.selector);
}

Line<1> channel_line(const LineFits& fits, ChannelBlock block) {
  return best_line<1>({&fits}, {block.ramp}, block.selector);
}

bool is_opaque(ChannelBlock alpha) { return ramp_values[alpha.ramp][value_ranges[alpha.selector.range].first] == 255; }

HalfBlock etc1s_to_etc1(ColorBlock block) {
  const std::uint8_t table = block.endpoint[0] / 32;
  const std::array color{block.endpoint[0] % 32, block.endpoint[1] % 32, block.endpoint[2] % 32};
  return etc1_block({.intensity_tables = {table, table}}, {color, color}, block.selector.etc1_indices);
}

// Two of UASTC's modes have the right shape. That with a plane for alpha has coarser endpoints.
StoredBlock etc1s_to_astc(ColorBlock color, ChannelBlock alpha) {
  const bool has_alpha = !is_opaque(alpha);
  UastcBlock block{.mode = to_byte(has_alpha ? 11 : 1)};
  const LineFits& fits = line_fits(has_alpha ? Precision::astc_48_levels : Precision::eight_bits);
  const Line<3> line = color_line(fits, color);
  for (std::size_t c = 0; c < 3; ++c) {
    for (std::size_t e = 0; e < 2; ++e) {
      const std::uint8_t code = (e == 0 ? line.low : line.high)[c];
      block.endpoint_codes[2 * c + e] = code;
      block.endpoints[e][c] = has_alpha ? endpoint_values<uastc_modes[11].range>[code] : code;
    }
  }
  block.weights[0] = unpacked(line.weights, 2);
  if (has_alpha) {
    const Line<1> alpha_line = channel_line(fits, alpha);
    block.endpoint_codes[6] = alpha_line.low[0];
    block.endpoint_codes[7] = alpha_line.high[0];
    block.weights[1] = unpacked(alpha_line.weights, 2);
  }
  return to_astc(block);
}

std::array<std::uint32_t, 16> etc1s_texels(ColorBlock color, ChannelBlock alpha) {
  std::array<std::uint32_t, 4> colors{};
  std::array<std::uint32_t, 4> alphas{};
  for (std::size_t i = 0; i < 4; ++i) {
    for (std::size_t c = 0; c < 3; ++c) colors[i] |= std::uint32_t{ramp_values[color.endpoint[c]][i]} << 8 * c;
    alphas[i] = std::uint32_t{ramp_values[alpha.ramp][i]} << 24U;
  }
  std::array<std::uint32_t, 16> texels;
  for (std::size_t i = 0; i < 16; ++i) {
    texels[i] = colors[color.selector.rows >> 2 * i & 3U] | alphas[alpha.selector.rows >> 2 * i & 3U];
  }
  return texels;
}

/// Each method named after a format returns a function from a block's number to that block in the format.
class Etc1sImage {
 public:
  Etc1sImage(const Codebooks& codebooks, const Etc1sSlices& slices)
      : endpoints_(codebooks.endpoints), selectors_(codebooks.selectors), slices_(slices) {}

  [[nodiscard]] auto bc1() const {
    const LineFits* const five = &line_fits(Precision::bc1_5_bits);
    return [*this, tables = std::array{five, &line_fits(Precision::bc1_6_bits), five}](std::size_t number) {
      const Line<3> line = best_line<3>(tables, color(number).endpoint, color(number).selector);
      return bc1_block(line.low, line.high, line.weights);
    };
  }

  [[nodiscard]] auto bc4(std::size_t source) const {
    return [*this, source, &fits = bc4_fits()](std::size_t number) {
      const ChannelBlock block = channel(number, source);
      const ChannelFit& fit = fits[block.ramp][block.selector.range];
      return fit.header | three_bit_indices(block.selector.rows, fit.indices) << 16U;
    };
  }

  [[nodiscard]] auto bc7() const {
    return [*this, &seven = line_fits(Precision::seven_bits),
            &eight = line_fits(Precision::eight_bits)](std::size_t number) {
      const Line<3> rgb = color_line(seven, color(number));
      const Line<1> alpha = channel_line(eight, channel(number, 3));
      return bc7_mode5_block({rgb.low[0], rgb.low[1], rgb.low[2], alpha.low[0]},
                             {rgb.high[0], rgb.high[1], rgb.high[2], alpha.high[0]}, rgb.weights, alpha.weights);
    };
  }

  [[nodiscard]] auto etc1() const {
    return [*this](std::size_t number) { return etc1s_to_etc1(color(number)); };
  }

  [[nodiscard]] auto eac(std::size_t source) const {
    return [*this, source, &fits = eac_fits()](std::size_t number) {
      const ChannelBlock block = channel(number, source);
      const ChannelFit& fit = fits[block.ramp][block.selector.range];
      return eac_block(fit.header, three_bit_indices(block.selector.columns, fit.indices));
    };
  }

  [[nodiscard]] auto astc() const {
    return [*this](std::size_t number) { return etc1s_to_astc(color(number), channel(number, 3)); };
  }

  [[nodiscard]] auto rgba8() const {
    return [*this](std::size_t number) { return etc1s_texels(color(number), channel(number, 3)); };
  }

 private:
  [[nodiscard]] ColorBlock color(std::size_t number) const {
    return {endpoints_[slices_.color[number].endpoint], selectors_[slices_.color[number].selector]};
  }

  [[nodiscard]] ChannelBlock channel(std::size_t number, std::size_t source) const {
    const Etc1sBlock block = (source == 3 ? slices_.alpha : slices_.color)[number];
    return {endpoints_[block.endpoint][source == 3 ? 1 : source], selectors_[block.selector]};
  }

  std::span<const Endpoint> endpoints_;
  std::span<const Selector> selectors_;
  Etc1sSlices slices_;
};

}  // namespace

void transcode_etc1s(const Codebooks& codebooks, const Etc1sSlices& slices, const Target& target, Extent extent,
                     MutableBytes to) {
  const Etc1sImage image(codebooks, slices);
  const auto write = [to](auto... halves) {
    write_blocks(to, [=](std::size_t number) { return std::array{halves(number)...}; });
  };
  const auto [first, second] = target.sources;
  switch (target.format) {
    case Format::bc1_rgb_unorm: write(image.bc1()); break;
    case Format::bc3_unorm: write(image.bc4(3), image.bc1()); break;
    case Format::bc4_unorm: write(image.bc4(first)); break;
    case Format::bc5_unorm: write(image.bc4(first), image.bc4(second)); break;
    case Format::bc7_unorm: write(image.bc7()); break;
    case Format::etc2_rgb8_unorm: write(image.etc1()); break;
    case Format::etc2_rgba8_unorm: write(image.eac(3), image.etc1()); break;
    case Format::eac_r11_unorm: write(image.eac(first)); break;
    case Format::eac_rg11_unorm: write(image.eac(first), image.eac(second)); break;
    case Format::astc_4x4_unorm: write(image.astc()); break;
    default: write_block_texels(extent, to, image.rgba8()); break;
  }
}

}  // namespace texstream::image::basis

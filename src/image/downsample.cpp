#include "image/downsample.hpp"

#include <cmath>
#include <utility>

#include "image/texel_codec.hpp"

namespace texstream::image {
namespace {

// The common case: RGBA8 of even size, in integers, a row of the target at a time.

using Row = const std::uint8_t*;

void halve_linear(Row top, Row bottom, std::uint8_t* __restrict out, std::size_t width) {
  for (std::size_t x = 0; x < width; ++x) {
    for (std::size_t c = 0; c < 4; ++c) {
      const std::size_t at = 8 * x + c;
      out[4 * x + c] = static_cast<std::uint8_t>((top[at] + top[at + 4] + bottom[at] + bottom[at + 4] + 2) >> 2);
    }
  }
}

template <bool Weighted>
void halve_srgb(Row top, Row bottom, std::uint8_t* __restrict out, std::size_t width) {
  const SrgbTables& tables = srgb_tables();
  const auto light = [&](std::uint8_t encoded) -> std::uint32_t { return tables.linear[encoded]; };
  for (std::size_t x = 0; x < width; ++x, top += 8, bottom += 8, out += 4) {
    const std::uint32_t a = top[3];
    const std::uint32_t b = top[7];
    const std::uint32_t c = bottom[3];
    const std::uint32_t d = bottom[7];
    const std::uint32_t total = a + b + c + d;
    out[3] = static_cast<std::uint8_t>((total + 2) / 4);
    if (!Weighted || ((a ^ b) | (a ^ c) | (a ^ d)) == 0) {
      for (std::size_t i = 0; i < 3; ++i) {
        out[i] = tables.encode((light(top[i]) + light(top[i + 4]) + light(bottom[i]) + light(bottom[i + 4])) / 4);
      }
      continue;
    }
    for (std::size_t i = 0; i < 3; ++i) {
      const std::uint32_t sum =
          a * light(top[i]) + b * light(top[i + 4]) + c * light(bottom[i]) + d * light(bottom[i + 4]);
      out[i] = tables.encode(sum / total);
    }
  }
}

using RowHalver = void (*)(Row, Row, std::uint8_t*, std::size_t);

RowHalver fast_halver(const Filter& filter, Extent from) {
  const bool is_rgba8 = filter.format == Format::rgba8_unorm || filter.format == Format::rgba8_srgb;
  if (!is_rgba8 || from.width % 2 != 0 || from.height % 2 != 0 || from.depth != 1) return nullptr;
  if (filter.srgb && filter.alpha.value_or(3) == 3) return filter.weighted ? halve_srgb<true> : halve_srgb<false>;
  return filter.srgb || filter.weighted || filter.normals != Normals::none ? nullptr : halve_linear;
}

// Every other case, in floats.

/// The texels of the source that one texel of the target covers along one axis.
struct Taps {
  std::uint32_t first;
  std::uint32_t count;
  std::array<float, 3> weights;
};

Taps taps_of(std::uint32_t target, std::uint32_t source_size) {
  if (source_size == 1) return {0, 1, {1}};
  if (source_size % 2 == 0) return {2 * target, 2, {0.5F, 0.5F}};
  const auto share = [&](std::uint32_t parts) { return static_cast<float>(parts) / static_cast<float>(source_size); };
  const std::uint32_t half = source_size / 2;
  return {2 * target, 3, {share(half - target), share(half), share(target + 1)}};
}

struct Sum {
  Texel plain;
  /// Of texels times their alpha.
  Texel weighted;
};

void remove_bias(Texel& normal) {
  for (std::size_t c = 0; c < 3; ++c) normal[c] = normal[c] * 2 - 1;
}

/// A normal map whose shader rebuilds z often has one value all over blue: the least, the greatest, or that of z = 0.
/// Gives that value, from -1 to 1, or nothing if blue does hold z.
std::optional<float> filler_for_z(const Filter& filter, Bytes source) {
  const FormatInfo& format = format_info(filter.format);
  if (filter.normals == Normals::none || format.channels < 3) return std::nullopt;
  std::optional<float> filler;
  bool has_unit_length = true;
  std::array<Texel, 64> batch{};
  while (!source.empty()) {
    const auto texels = std::span(batch).first(std::min(batch.size(), source.size() / format.block_bytes));
    unpack(format, source, texels);
    source = source.subspan(texels.size() * format.block_bytes);
    for (Texel& texel : texels) {
      if (filter.normals == Normals::biased) remove_bias(texel);
      if (!filler) filler = std::clamp(std::round(texel[2]), -1.F, 1.F);
      // No tangent-space normal comes near -1, which leaves room there for the noise of lossy compression.
      const float tolerance = *filler < 0 ? 0.15F : 0.01F;
      if (!(std::abs(texel[2] - *filler) <= tolerance)) return std::nullopt;
      const float squared_length = texel[0] * texel[0] + texel[1] * texel[1] + texel[2] * texel[2];
      has_unit_length = has_unit_length && std::abs(squared_length - 1) < 0.05F;
    }
  }
  return has_unit_length ? std::nullopt : filler;
}

class FloatFilter {
 public:
  FloatFilter(const Filter& filter, Bytes source)
      : filter_(filter), format_(format_info(filter.format)), z_filler_(filler_for_z(filter, source)) {}

  /// From stored texels to values that can be averaged.
  void decode(Bytes stored, std::span<Texel> texels) const {
    unpack(format_, stored, texels);
    if (filter_.srgb && has_bytes()) {
      const SrgbTables& tables = srgb_tables();
      map_colors(texels, [&](float /*value*/, std::size_t index) {
        return static_cast<float>(tables.linear[as_uint8(stored)[index]]) * (1.F / SrgbTables::one);
      });
    } else if (filter_.srgb) {
      map_colors(texels, [](float value, std::size_t /*index*/) { return srgb_to_linear(value); });
    } else if (filter_.normals != Normals::none) {
      for (Texel& texel : texels) decode_normal(texel);
    }
  }

  void add(std::span<const Texel> row, float row_weight, std::span<Sum> sums) const {
    const std::size_t alpha = filter_.alpha.value_or(3);
    for (std::uint32_t x = 0; x < sums.size(); ++x) {
      const Taps taps = taps_of(x, static_cast<std::uint32_t>(row.size()));
      Sum sum = sums[x];
      for (std::uint32_t tap = 0; tap < taps.count; ++tap) {
        const Texel& texel = row[taps.first + tap];
        const float weight = row_weight * taps.weights[tap];
        const float alpha_weight = weight * texel[alpha];
        for (std::size_t c = 0; c < 4; ++c) sum.plain[c] += weight * texel[c];
        for (std::size_t c = 0; c < 4; ++c) sum.weighted[c] += alpha_weight * texel[c];
      }
      sums[x] = sum;
    }
  }

  /// From sums to stored texels, by way of `texels`.
  void encode(std::span<const Sum> sums, std::span<Texel> texels, MutableBytes stored) const {
    std::ranges::transform(sums, texels.begin(), [&](const Sum& sum) { return average(sum); });
    if (filter_.srgb && has_bytes()) {
      const SrgbTables& tables = srgb_tables();
      map_colors(texels, [&](float value, std::size_t /*index*/) {
        return static_cast<float>(tables.encode(static_cast<std::uint32_t>(std::min(value, 1.F) * SrgbTables::one))) /
               255;
      });
    } else if (filter_.srgb) {
      map_colors(texels, [](float value, std::size_t /*index*/) { return linear_to_srgb(value); });
    } else if (filter_.normals != Normals::none) {
      for (Texel& texel : texels) encode_normal(texel);
    }
    pack(format_, texels, stored);
  }

 private:
  [[nodiscard]] bool has_bytes() const { return format_.block_bytes == format_.channels; }

  // `map` also gets the channel's position in the stored row.
  template <class Map>
  void map_colors(std::span<Texel> texels, Map map) const {
    for (std::uint32_t c = 0; c < std::min(format_.channels, 3U); ++c) {
      if (c == filter_.alpha) continue;
      for (std::size_t i = 0; i < texels.size(); ++i) texels[i][c] = map(texels[i][c], i * format_.channels + c);
    }
  }

  // Where all is transparent the colours count alike, so that the result still blends with its neighbours.
  [[nodiscard]] Texel average(const Sum& sum) const {
    if (!filter_.weighted || !filter_.alpha || !(sum.plain[*filter_.alpha] > 0)) return sum.plain;
    const float alpha = sum.plain[*filter_.alpha];
    Texel texel;
    for (std::size_t c = 0; c < 4; ++c) texel[c] = sum.weighted[c] / alpha;
    texel[*filter_.alpha] = alpha;
    return texel;
  }

  void decode_normal(Texel& texel) const {
    if (filter_.normals == Normals::biased) remove_bias(texel);
    if (format_.channels == 2 || z_filler_) {
      texel[2] = std::sqrt(std::max(0.F, 1 - texel[0] * texel[0] - texel[1] * texel[1]));
    }
  }

  void encode_normal(Texel& texel) const {
    const float length = std::sqrt(texel[0] * texel[0] + texel[1] * texel[1] + texel[2] * texel[2]);
    // Opposite normals leave only rounding errors, which point nowhere.
    const bool has_direction = length > 0.01F;
    for (std::size_t c = 0; c < 3; ++c) {
      float unit = has_direction ? texel[c] / length : static_cast<float>(c == 2);
      if (c == 2) unit = z_filler_.value_or(unit);
      texel[c] = filter_.normals == Normals::biased ? unit * 0.5F + 0.5F : unit;
    }
  }

  const Filter& filter_;
  const FormatInfo& format_;
  std::optional<float> z_filler_;
};

void downsample_floats(const Filter& filter, Extent from, Bytes source, MutableBytes target,
                       std::pmr::memory_resource& scratch) {
  const Extent to = level_extent({.extent = from}, 1);
  const ScratchBuffer row_buffer(scratch, from.width * sizeof(Texel));
  const ScratchBuffer sum_buffer(scratch, to.width * sizeof(Sum));
  const std::span<Texel> row = row_buffer.as<Texel>();
  const std::span<Sum> sums = sum_buffer.as<Sum>();
  const std::size_t texel_bytes = format_info(filter.format).block_bytes;
  const FloatFilter floats(filter, source);

  // At an odd height, the last row under one row of the target is also the first under the next.
  std::optional<std::size_t> decoded_row;
  for (std::size_t target_row = 0; target_row < std::size_t{to.depth} * to.height; ++target_row) {
    const Taps slices = taps_of(static_cast<std::uint32_t>(target_row / to.height), from.depth);
    const Taps rows = taps_of(static_cast<std::uint32_t>(target_row % to.height), from.height);
    std::ranges::fill(sums, Sum{});
    for (std::uint32_t z = 0; z < slices.count; ++z) {
      for (std::uint32_t y = 0; y < rows.count; ++y) {
        const std::size_t source_row = std::size_t{slices.first + z} * from.height + rows.first + y;
        if (std::exchange(decoded_row, source_row) != source_row) {
          floats.decode(source.subspan(source_row * from.width * texel_bytes), row);
        }
        floats.add(row, slices.weights[z] * rows.weights[y], sums);
      }
    }
    in_batches(to.width, [&](std::size_t first, std::span<Texel> texels) {
      floats.encode(sums.subspan(first, texels.size()), texels,
                    target.subspan((target_row * to.width + first) * texel_bytes));
    });
  }
}

}  // namespace

std::uint64_t downsample_scratch_bytes(Extent from) {
  return from.width * sizeof(Texel) + std::max(from.width / 2, 1U) * sizeof(Sum);
}

void downsample(const Filter& filter, Extent from, Bytes source, MutableBytes target,
                std::pmr::memory_resource& scratch) {
  const RowHalver halve = fast_halver(filter, from);
  if (halve == nullptr) return downsample_floats(filter, from, source, target, scratch);
  const std::size_t pitch = std::size_t{from.width} * 4;
  for (std::size_t y = 0; y < from.height / 2; ++y) {
    const Row top = as_uint8(source) + 2 * y * pitch;
    halve(top, top + pitch, as_uint8(target) + y * pitch / 2, from.width / 2);
  }
}

}  // namespace texstream::image

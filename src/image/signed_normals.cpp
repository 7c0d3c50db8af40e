#include "image/signed_normals.hpp"

#include <cmath>

#include "image/convert.hpp"
#include "image/texel_codec.hpp"

namespace texstream::image {
namespace {

/// Maps -127 to 127 onto 0 to 255. Like -127, -128 stands for -1.
std::uint8_t to_unsigned_byte(std::int8_t value) {
  return static_cast<std::uint8_t>(value < 0 ? std::max(value + 127, 0) : value + 128);
}

// One channel of a BC5 block is two endpoints and their indices, so only the endpoints change.
Result<void> bc5_to_unsigned(Extent /*region*/, Bytes from, MutableBytes to) {
  copy_bytes(from, to);
  for (std::size_t at = 0; at < to.size(); at += 8) {
    const auto [first, second] = load<std::array<std::int8_t, 2>>(from, at);
    // The order of the endpoints chooses the block's mode, so a greater one must not become an equal one.
    const std::uint8_t least = first > second ? 1 : 0;
    store(to, at, std::array{std::max(to_unsigned_byte(first), least), to_unsigned_byte(second)});
  }
  return {};
}

// One channel of an EAC block is a base value and differences from it. Turning the sign bit over adds 128.
Result<void> eac_to_unsigned(Extent /*region*/, Bytes from, MutableBytes to) {
  copy_bytes(from, to);
  for (std::size_t at = 0; at < to.size(); at += 8) to[at] ^= std::byte{0x80};
  return {};
}

/// Floats hold normals in either encoding, and no header says which. This takes the reading under which they come
/// nearer to unit length or, where z is left out, nearer to flat. Negative values alone would not tell: a flat map has
/// none, and lossy compression gives some to an unsigned map.
bool floats_are_signed(const FormatInfo& format, Swizzle view, Bytes stored) {
  struct Misfit {
    double length = 0;
    double slope = 0;

    void add(float x, float y, float z) {
      length += std::abs(std::sqrt(x * x + y * y + z * z) - 1);
      slope += x * x + y * y;
    }
  };
  Misfit as_signed;
  Misfit as_unsigned;
  bool has_z = false;
  in_batches(stored.size() / format.block_bytes, [&](std::size_t first, std::span<Texel> texels) {
    unpack(format, stored.subspan(first * format.block_bytes), texels);
    for (const Texel& texel : texels) {
      const auto read = [&](Channel channel) {
        return is_stored(channel) ? texel[static_cast<std::size_t>(channel)] : 0.F;
      };
      const float x = read(view.r);
      const float y = read(view.g);
      const float z = read(view.b);
      if (!std::isfinite(x + y + z)) continue;
      as_signed.add(x, y, z);
      as_unsigned.add(2 * x - 1, 2 * y - 1, 2 * z - 1);
      has_z = has_z || z != 0;
    }
  });
  return has_z ? as_signed.length < as_unsigned.length : as_signed.slope < as_unsigned.slope;
}

LevelConverter texels_to_unsigned(const FormatInfo& stored, const FormatInfo& delivered, Swizzle view) {
  return [&stored, &delivered, view](Extent /*region*/, Bytes from, MutableBytes to) {
    const bool is_signed = stored.numeric == Numeric::snorm || floats_are_signed(stored, view, from);
    std::array<bool, 4> holds_axis{};
    for (const Channel channel : {view.r, view.g, view.b}) {
      if (is_signed && is_stored(channel)) holds_axis[static_cast<std::size_t>(channel)] = true;
    }
    in_batches(from.size() / stored.block_bytes, [&](std::size_t first, std::span<Texel> texels) {
      unpack(stored, from.subspan(first * stored.block_bytes), texels);
      for (Texel& texel : texels) {
        for (std::size_t c = 0; c < 4; ++c) texel[c] = holds_axis[c] ? texel[c] * 0.5F + 0.5F : texel[c];
      }
      pack(delivered, texels, to.subspan(first * delivered.block_bytes));
    });
    return Result<void>();
  };
}

Format unsigned_format(const FormatInfo& format) {
  if (format.numeric == Numeric::sfloat) return format.format;
  const bool has_bytes = format.block_bytes == format.channels;
  if (format.channels == 2) return has_bytes ? Format::rg8_unorm : Format::rg16_unorm;
  return has_bytes ? Format::rgba8_unorm : Format::rgba16_unorm;
}

}  // namespace

std::unique_ptr<ImageReader> with_unsigned_normals(std::unique_ptr<ImageReader> inner, std::string name) {
  ImageInfo info = inner->info();
  const FormatInfo& format = format_info(info.desc.format);
  const bool may_be_signed = format.numeric == Numeric::snorm || format.numeric == Numeric::sfloat;
  if (!may_be_signed || format.channels < 2 || format.aspect != Aspect::color) return inner;

  LevelConverter convert;
  if (format.format == Format::bc5_snorm) {
    info.desc.format = Format::bc5_unorm;
    convert = bc5_to_unsigned;
  } else if (format.format == Format::eac_rg11_snorm) {
    info.desc.format = Format::eac_rg11_unorm;
    convert = eac_to_unsigned;
  } else if (format.compression == Compression::none) {
    info.desc.format = unsigned_format(format);
    info.desc.swizzle = resolve(format, info.desc.swizzle);
    convert = texels_to_unsigned(format, format_info(info.desc.format), info.desc.swizzle);
  } else {
    return inner;
  }
  return converting_reader(std::move(inner), std::move(name), std::move(info), std::move(convert));
}

}  // namespace texstream::image

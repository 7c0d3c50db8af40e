#include "image/convert.hpp"

#include <vector>

#include "core/error.hpp"
#include "image/texel_codec.hpp"
#include "image/vectorised.hpp"

namespace texstream::image {
namespace {

class ConvertingReader final : public Reader {
 public:
  ConvertingReader(std::unique_ptr<ImageReader> inner, std::string name, ImageInfo info, LevelConverter convert)
      : Reader(std::move(name), std::move(info)), inner_(std::move(inner)), convert_(std::move(convert)) {}

 private:
  Result<void> fill(Parts parts, std::pmr::memory_resource& scratch) override {
    return read_converted(*inner_, parts, scratch, convert_);
  }

  std::unique_ptr<ImageReader> inner_;
  LevelConverter convert_;
};

// Where the channels of a format of unsigned bytes lie in memory.
std::optional<Swizzle> byte_order(const FormatInfo& format) {
  const Format linear = as_linear(format.format);
  if (linear == Format::bgr8_unorm || linear == Format::bgra8_unorm) {
    return resolve(format, bgra);
  }
  const bool is_unsigned = format.numeric == Numeric::unorm || format.numeric == Numeric::srgb;
  if (is_unsigned && is_plain(format) && format.block_bytes == format.channels) return resolve(format, {});
  return std::nullopt;
}

// Shifts and masks on whole words, which vectorise where indexing bytes would not.
template <std::size_t FromBytes, class To>
void shuffle_bytes(Swizzle pick, Bytes from, MutableBytes to) {
  std::array<std::uint32_t, 4> shifts{};
  std::array<std::uint32_t, 4> masks{};
  std::uint32_t ones = 0;
  for (std::uint32_t c = 0; c < 4; ++c) {
    const Channel channel = channels_of(pick)[c];
    if (channel == Channel::one) ones |= 0xFFU << (8 * c);
    if (!is_stored(channel)) continue;
    shifts[c] = 8 * static_cast<std::uint32_t>(channel);
    masks[c] = 0xFF;
  }
  const std::uint8_t* in = as_uint8(from);
  for (std::size_t i = 0, count = from.size() / FromBytes; i < count; ++i) {
    std::uint32_t word = 0;
    for (std::size_t c = 0; c < FromBytes; ++c) word |= std::uint32_t{in[i * FromBytes + c]} << (8 * c);
    std::uint32_t picked = ones;
    for (std::size_t c = 0; c < sizeof(To); ++c) picked |= (word >> shifts[c] & masks[c]) << (8 * c);
    store(to, i * sizeof(To), static_cast<To>(picked));
  }
}

template <std::size_t FromBytes, class To>
void shuffle_quickly(Swizzle pick, Bytes from, MutableBytes to) {
  vectorised([=] { shuffle_bytes<FromBytes, To>(pick, from, to); });
}

template <class To>
auto byte_shuffler(std::uint32_t from_bytes) {
  return std::array{shuffle_quickly<1, To>, shuffle_quickly<2, To>, shuffle_quickly<3, To>,
                    shuffle_quickly<4, To>}[from_bytes - 1];
}

void convert_through_floats(const Conversion& conversion, Bytes from, MutableBytes to) {
  const FormatInfo& from_format = format_info(conversion.from);
  const FormatInfo& to_format = format_info(conversion.to);
  const std::array<Channel, 4> pick = channels_of(conversion.pick);
  const std::size_t curved = conversion.linearize ? std::min(to_format.channels, 3U) : 0;
  in_batches(from.size() / from_format.block_bytes, [&](std::size_t first, std::span<Texel> texels) {
    unpack(from_format, from.subspan(first * from_format.block_bytes), texels);
    for (Texel& texel : texels) {
      const std::array<float, 6> choices{texel[0], texel[1], texel[2], texel[3], 0, 1};
      for (std::size_t c = 0; c < 4; ++c) texel[c] = choices[static_cast<std::size_t>(pick[c])];
      for (std::size_t c = 0; c < curved; ++c) texel[c] = srgb_to_linear(texel[c]);
    }
    pack(to_format, texels, to.subspan(first * to_format.block_bytes));
  });
}

}  // namespace

Result<void> read_converted(ImageReader& inner, Parts parts, std::pmr::memory_resource& scratch,
                            const LevelConverter& convert) {
  const TextureDesc& stored = inner.info().desc;
  std::uint64_t total = 0;
  for (const LevelPart& part : parts) total += level_bytes(stored, part.level);
  const ScratchBuffer buffer(scratch, total);

  std::vector<LevelPart> stored_parts;
  MutableBytes rest = buffer.bytes();
  for (const LevelPart& part : parts) {
    stored_parts.push_back({.level = part.level, .out = rest.first(level_bytes(stored, part.level))});
    rest = rest.subspan(stored_parts.back().out.size());
  }
  TS_TRY(inner.read(stored_parts, scratch));
  for (std::size_t i = 0; i < parts.size(); ++i) {
    TS_TRY(convert(level_region(stored, parts[i].level).extent, stored_parts[i].out, parts[i].out));
  }
  return {};
}

std::unique_ptr<ImageReader> converting_reader(std::unique_ptr<ImageReader> inner, std::string name, ImageInfo info,
                                               LevelConverter convert) {
  const ImageInfo& stored = inner->info();
  info.unit = std::max(stored.unit, ReadUnit::level);
  info.scratch_bytes = stored.scratch_bytes + chain_bytes(stored.desc);
  return std::make_unique<ConvertingReader>(std::move(inner), std::move(name), std::move(info), std::move(convert));
}

LevelConverter texel_converter(const Conversion& conversion) {
  const FormatInfo& from_format = format_info(conversion.from);
  const FormatInfo& to_format = format_info(conversion.to);
  const std::optional<Swizzle> order = byte_order(from_format);
  if (order && byte_order(to_format) && !conversion.linearize && (to_format.channels == 1 || to_format.channels == 4)) {
    const auto shuffle = to_format.channels == 1 ? byte_shuffler<std::uint8_t>(from_format.block_bytes)
                                                 : byte_shuffler<std::uint32_t>(from_format.block_bytes);
    return [shuffle, pick = compose(*order, conversion.pick)](Extent /*region*/, Bytes from, MutableBytes to) {
      shuffle(pick, from, to);
      return Result<void>();
    };
  }
  return [conversion](Extent /*region*/, Bytes from, MutableBytes to) {
    convert_through_floats(conversion, from, to);
    return Result<void>();
  };
}

}  // namespace texstream::image

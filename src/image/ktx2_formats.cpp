#include "core/error.hpp"
#include "image/bit_layout.hpp"
#include "image/ktx.hpp"

namespace texstream::image {
namespace {

// Formats that some Format matches bit for bit.
std::optional<StoredFormat> alias(std::uint32_t code) {
  using enum Format;

  switch (code) {
    case 31: return StoredFormat{rgb8_snorm, bgra, "B8G8R8_SNORM"};
    case 34: return StoredFormat{rgb8_uint, bgra, "B8G8R8_UINT"};
    case 35: return StoredFormat{rgb8_sint, bgra, "B8G8R8_SINT"};
    case 45: return StoredFormat{rgba8_snorm, bgra, "B8G8R8A8_SNORM"};
    case 48: return StoredFormat{rgba8_uint, bgra, "B8G8R8A8_UINT"};
    case 49: return StoredFormat{rgba8_sint, bgra, "B8G8R8A8_SINT"};
    case 51: return StoredFormat{rgba8_unorm, {}, "A8B8G8R8_UNORM_PACK32"};
    case 52: return StoredFormat{rgba8_snorm, {}, "A8B8G8R8_SNORM_PACK32"};
    case 55: return StoredFormat{rgba8_uint, {}, "A8B8G8R8_UINT_PACK32"};
    case 56: return StoredFormat{rgba8_sint, {}, "A8B8G8R8_SINT_PACK32"};
    case 57: return StoredFormat{rgba8_srgb, {}, "A8B8G8R8_SRGB_PACK32"};
    case 127: return StoredFormat{r8_uint, {}, "S8_UINT"};
    default: return std::nullopt;
  }
}

// Channels in the high bits of 16-bit words.
BitLayout padded_words(std::uint32_t channels, std::uint64_t mask) {
  BitLayout layout{2 * channels};
  for (std::uint32_t c = 0; c < channels; ++c) layout.masks[c] = mask << (16 * c);
  return layout;
}

std::optional<StoredFormat> bit_fields(std::uint32_t code) {
  using enum Numeric;
  constexpr Masks argb{0x3FF00000, 0xFFC00, 0x3FF, 0xC0000000};
  constexpr Masks abgr{0x3FF, 0xFFC00, 0x3FF00000, 0xC0000000};
  switch (code) {
    case 1: return expanded({1, {0xF0, 0x0F, 0, 0}}, "R4G4_UNORM_PACK8");
    case 59: return expanded({4, argb, snorm, snorm}, "A2R10G10B10_SNORM_PACK32");
    case 62: return expanded({4, argb, uint, uint}, "A2R10G10B10_UINT_PACK32");
    case 63: return expanded({4, argb, sint, sint}, "A2R10G10B10_SINT_PACK32");
    case 65: return expanded({4, abgr, snorm, snorm}, "A2B10G10R10_SNORM_PACK32");
    case 68: return expanded({4, abgr, uint, uint}, "A2B10G10R10_UINT_PACK32");
    case 69: return expanded({4, abgr, sint, sint}, "A2B10G10R10_SINT_PACK32");
    case 125: return expanded({4, {0xFFFFFF, 0, 0, 0}}, "X8_D24_UNORM_PACK32");
    case 128: return expanded({4, {0xFFFF, 0, 0, 0}}, "D16_UNORM_S8_UINT");
    case 1000156007: return expanded(padded_words(1, 0xFFC0), "R10X6_UNORM_PACK16");
    case 1000156008: return expanded(padded_words(2, 0xFFC0), "R10X6G10X6_UNORM_2PACK16");
    case 1000156009: return expanded(padded_words(4, 0xFFC0), "R10X6G10X6B10X6A10X6_UNORM_4PACK16");
    case 1000156017: return expanded(padded_words(1, 0xFFF0), "R12X4_UNORM_PACK16");
    case 1000156018: return expanded(padded_words(2, 0xFFF0), "R12X4G12X4_UNORM_2PACK16");
    case 1000156019: return expanded(padded_words(4, 0xFFF0), "R12X4G12X4B12X4A12X4_UNORM_4PACK16");
    case 1000470000: return expanded({2, {0x001F, 0x03E0, 0x7C00, 0x8000}}, "A1B5G5R5_UNORM_PACK16");
    default: return std::nullopt;
  }
}

std::string_view family_of(std::uint32_t code) {
  if (code >= 110 && code <= 121) return " (64-bit channels)";
  if (code >= 1000156000 && code <= 1000156033) return " (subsampled YCbCr)";
  if (code >= 1000288000 && code <= 1000288029) return " (ASTC with 3D blocks)";
  return "";
}

}  // namespace

StoredFormat vulkan_format(std::uint32_t code) {
  if (const Format format = format_info(Format{code}).format; format != Format::undefined) return {format};
  if (auto stored = alias(code)) return *std::move(stored);
  if (auto stored = bit_fields(code)) return *std::move(stored);
  return {.name = concat("VkFormat ", code, family_of(code))};
}

}  // namespace texstream::image

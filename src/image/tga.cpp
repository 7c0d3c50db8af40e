#include "core/arithmetic.hpp"
#include "core/error.hpp"
#include "image/bit_layout.hpp"
#include "image/codecs.hpp"
#include "image/row_decoders.hpp"

namespace texstream::image {
namespace {

enum class Kind : std::uint8_t { palette = 1, color = 2, grey = 3 };

/// What the extension area of TGA 2.0 says of the bits beside the colour.
enum class AlphaType : std::uint8_t { none = 0, ignored = 1, undefined = 2, straight = 3, premultiplied = 4 };

struct TgaHeader {
  explicit TgaHeader(Bytes bytes)
      : kind(static_cast<Kind>(load<std::uint8_t>(bytes, 2) & 7U)),
        run_length((load<std::uint8_t>(bytes, 2) & 8U) != 0),
        palette_offset(18U + load<std::uint8_t>(bytes, 0)),
        palette_first(load<std::uint16_t>(bytes, 3)),
        palette_size(load<std::uint8_t>(bytes, 1) != 0 ? load<std::uint16_t>(bytes, 5) : 0),
        palette_bits(load<std::uint8_t>(bytes, 7)),
        extent{load<std::uint16_t>(bytes, 12), load<std::uint16_t>(bytes, 14)},
        bits(load<std::uint8_t>(bytes, 16)),
        descriptor(load<std::uint8_t>(bytes, 17)) {}

  [[nodiscard]] std::uint64_t data_offset() const { return palette_offset + palette_size * divide_up(palette_bits, 8); }
  [[nodiscard]] std::uint64_t row_bytes() const {
    return bits == 1 ? divide_up(extent.width, 8) : extent.width * divide_up(bits, 8);
  }
  [[nodiscard]] std::uint64_t data_bytes() const { return row_bytes() * extent.height; }
  [[nodiscard]] std::uint32_t color_bits() const { return kind == Kind::palette ? palette_bits : bits; }
  [[nodiscard]] bool declares_alpha() const { return (descriptor & 15U) != 0; }
  [[nodiscard]] bool is_opaque() const { return alpha_type < AlphaType::undefined; }
  [[nodiscard]] bool vouches_for_alpha() const { return alpha_type > AlphaType::undefined; }
  [[nodiscard]] bool right_to_left() const { return (descriptor & 16U) != 0; }
  [[nodiscard]] bool top_down() const { return (descriptor & 32U) != 0; }

  Kind kind;
  bool run_length;
  std::uint32_t palette_offset, palette_first, palette_size, palette_bits;
  Extent extent;
  std::uint32_t bits, descriptor;
  AlphaType alpha_type = AlphaType::undefined;
};

// The footer points to the extension area, whose last byte is the type. A file without either says nothing.
Result<AlphaType> read_alpha_type(Probe& probe, std::uint64_t data_offset) {
  constexpr std::uint64_t footer_bytes = 26;
  constexpr std::uint64_t extension_bytes = 495;
  const std::uint64_t size = probe.file().size();
  if (size < data_offset + extension_bytes + footer_bytes) return AlphaType::undefined;
  TS_ASSIGN(const Bytes footer, probe.at(size - footer_bytes, footer_bytes));
  const std::uint64_t offset = load<std::uint32_t>(footer, 0);
  if (!as_text(footer.subspan(8)).starts_with("TRUEVISION-XFILE.") || offset < data_offset ||
      !lies_within(offset, extension_bytes, size - footer_bytes)) {
    return AlphaType::undefined;
  }
  TS_ASSIGN(const Bytes extension, probe.at(offset, extension_bytes));
  const auto type = load<AlphaType>(extension, extension_bytes - 1);
  const bool is_sound = load<std::uint16_t>(extension, 0) >= extension_bytes && type <= AlphaType::premultiplied;
  return is_sound ? type : AlphaType::undefined;
}

StoredFormat color_format(const TgaHeader& header) {
  const std::uint32_t bits = header.color_bits();
  if (bits <= 16)
    return expanded({2, {0x7C00, 0x03E0, 0x001F, bits == 16 && header.declares_alpha() ? 0x8000U : 0U}}, "");
  return expanded({bits / 8, {0xFF0000, 0xFF00, 0xFF, bits == 32 ? 0xFF000000 : 0}}, "");
}

// Packets may run on from one row into the next.
Result<void> expand_runs(Bytes packets, std::size_t texel_bytes, MutableBytes out) {
  while (!out.empty()) {
    const std::size_t code = packets.empty() ? 0 : load<std::uint8_t>(packets, 0);
    const std::size_t size = std::min((code % 128 + 1) * texel_bytes, out.size());
    const std::size_t stored = code >= 128 ? texel_bytes : size;
    if (packets.size() < 1 + stored) return fail(ErrorCode::damaged, "the file is cut short");
    for (std::size_t at = 0; at < size; at += stored) std::memcpy(&out[at], &packets[1], stored);
    packets = packets.subspan(1 + stored);
    out = out.subspan(size);
  }
  return {};
}

void mirror(MutableBytes row, std::size_t texel_bytes) {
  std::ranges::reverse(row);
  for (std::size_t at = 0; at < row.size(); at += texel_bytes) std::ranges::reverse(row.subspan(at, texel_bytes));
}

// Many writers leave a spare byte or bit at 0, and mean no invisible picture by it.
void drop_unused_alpha(const TgaHeader& header, MutableBytes texels) {
  if (header.kind == Kind::grey || header.vouches_for_alpha()) return;
  if (!header.is_opaque()) {
    if (header.color_bits() == 32 && header.declares_alpha()) return;
    for (std::size_t at = 3; at < texels.size(); at += 4) {
      if (texels[at] != std::byte{0}) return;
    }
  }
  for (std::size_t at = 3; at < texels.size(); at += 4) texels[at] = std::byte{0xFF};
}

Result<void> decode_tga(const TgaHeader& header, Bytes encoded, MutableBytes texels,
                        std::pmr::memory_resource& scratch) {
  Bytes data = encoded.subspan(header.data_offset());
  const ScratchBuffer runs(scratch, header.run_length ? header.data_bytes() : 0);
  if (header.run_length) {
    TS_TRY(expand_runs(data, divide_up(header.bits, 8), runs.bytes()));
    data = runs.bytes();
  }
  const RowDecoder to_rgba = header.kind == Kind::grey ? RowDecoder() : color_format(header).decode;
  Palette palette{0xFF000000, 0xFFFFFFFF};
  if (header.kind == Kind::palette) {
    palette.resize(header.palette_size);
    to_rgba(encoded.subspan(header.palette_offset), std::as_writable_bytes(std::span(palette)));
  }

  const auto [width, height, depth] = header.extent;
  const std::size_t pitch = texels.size() / height;
  for (std::size_t y = 0; y < height; ++y) {
    const Bytes stored =
        data.subspan((header.top_down() ? y : height - 1 - y) * header.row_bytes(), header.row_bytes());
    const MutableBytes row = texels.subspan(y * pitch, pitch);
    if (header.kind == Kind::palette || header.bits == 1) {
      if (!look_up(palette, header.bits == 1 ? 0 : header.palette_first, header.bits, stored, row)) {
        return fail(ErrorCode::damaged, "it uses a colour that its palette lacks");
      }
    } else if (to_rgba) {
      to_rgba(stored, row);
    } else {
      copy_bytes(stored, row);
    }
    if (header.right_to_left()) mirror(row, pitch / width);
  }
  drop_unused_alpha(header, texels);
  return {};
}

}  // namespace

Result<Picture> probe_tga(Probe& probe) {
  TS_ASSIGN(const Bytes start, probe.at(0, 18));
  TgaHeader header(start);
  if (header.descriptor >= 64) return fail(ErrorCode::unsupported, "it is an interleaved TGA; save it as a plain one");
  if (header.color_bits() == 16 || header.color_bits() == 32) {
    TS_ASSIGN(header.alpha_type, read_alpha_type(probe, header.data_offset()));
  }
  constexpr std::array<std::string_view, 4> names{"", "palette ", "true-colour ", "grey "};
  Picture picture{.container = "TGA",
                  .stored_format = concat(names[static_cast<std::size_t>(header.kind)], header.bits, "-bit",
                                          header.run_length ? " RLE" : ""),
                  .extent = header.extent,
                  .swizzle = opaque,
                  .premultiplied = header.alpha_type == AlphaType::premultiplied,
                  .least_file_bytes = header.data_offset() + header.data_bytes() / (header.run_length ? 128 : 1),
                  .scratch_bytes = header.run_length ? header.data_bytes() : 0,
                  .decode = std::bind_front(decode_tga, header)};
  if (header.kind != Kind::grey) {
    picture.swizzle = color_format(header).swizzle;
  } else if (header.bits != 1) {
    picture.format = header.bits == 8 ? Format::r8_unorm : Format::rg8_unorm;
    picture.swizzle = header.bits == 8 ? grey : grey_alpha;
  }
  if (header.is_opaque()) picture.swizzle.a = Channel::one;
  return picture;
}

}  // namespace texstream::image

#include <cstdlib>
#include <utility>

#include "core/arithmetic.hpp"
#include "core/error.hpp"
#include "image/bit_layout.hpp"
#include "image/codecs.hpp"
#include "image/row_decoders.hpp"

namespace texstream::image {
namespace {

constexpr std::uint32_t file_header_bytes = 14;

enum class Method : std::uint8_t { plain = 0, rle8 = 1, rle4 = 2, masks = 3, alpha_masks = 6 };

struct BmpHeader {
  Extent extent;
  bool top_down = false;
  std::uint32_t bits = 0;
  Method method = Method::plain;
  std::uint64_t palette_offset = 0;
  std::uint64_t palette_size = 0;
  std::uint64_t palette_entry_bytes = 4;
  std::uint64_t data_offset = 0;
  /// For more than 8 bits.
  StoredFormat direct = {};

  [[nodiscard]] bool run_length() const { return method == Method::rle8 || method == Method::rle4; }
  [[nodiscard]] std::uint64_t row_bytes() const { return divide_up(std::uint64_t{extent.width} * bits, 8); }
  [[nodiscard]] std::uint64_t row_pitch() const { return round_up(row_bytes(), 4); }
};

/// Expands RLE4 and RLE8 to one index a byte. Texels that the stream skips get index 0.
class RunDecoder {
 public:
  RunDecoder(const BmpHeader& header, Bytes stream, MutableBytes indices)
      : header_(header), stream_(stream), indices_(indices) {
    std::ranges::fill(indices, std::byte{0});
  }

  /// False if the stream ends too soon.
  bool run() {
    while (y_ < header_.extent.height) {
      const Bytes code = take(2);
      if (code.empty()) return y_ + 1 == header_.extent.height && x_ >= header_.extent.width;
      const auto count = load<std::uint8_t>(code, 0);
      const auto escape = load<std::uint8_t>(code, 1);
      if (count == 0 && escape == 1) break;
      for (std::size_t i = 0; i < count; ++i) put(code[1], i);
      if (count == 0 && !run_escape(escape)) return false;
    }
    return true;
  }

 private:
  bool run_escape(std::size_t escape) {
    if (escape == 0) {
      x_ = 0;
      ++y_;
      return true;
    }
    const Bytes operand = take(escape == 2 ? 2 : round_up(divide_up(escape * header_.bits, 8), 2));
    if (operand.empty()) return false;
    if (escape == 2) {
      x_ += load<std::uint8_t>(operand, 0);
      y_ += load<std::uint8_t>(operand, 1);
    } else {
      for (std::size_t i = 0; i < escape; ++i) put(operand[i * header_.bits / 8], i);
    }
    return true;
  }

  Bytes take(std::size_t count) {
    if (count > stream_.size()) return {};
    return std::exchange(stream_, stream_.subspan(count)).first(count);
  }

  // Some writers encode the padding of each row too.
  void put(std::byte value, std::size_t position) {
    if (header_.bits == 4) value = position % 2 == 0 ? value >> 4U : value & std::byte{15};
    if (x_ < header_.extent.width) indices_[y_ * header_.extent.width + x_] = value;
    ++x_;
  }

  const BmpHeader& header_;
  Bytes stream_;
  MutableBytes indices_;
  std::size_t x_ = 0;
  std::size_t y_ = 0;
};

Result<void> decode_bmp(const BmpHeader& header, Bytes encoded, MutableBytes texels,
                        std::pmr::memory_resource& scratch) {
  const auto [width, height, depth] = header.extent;
  Bytes data = encoded.subspan(header.data_offset);
  const ScratchBuffer indices(scratch, header.run_length() ? std::uint64_t{width} * height : 0);
  if (header.run_length()) {
    if (!RunDecoder(header, data, indices.bytes()).run()) return fail(ErrorCode::damaged, "the file is cut short");
    data = indices.bytes();
  }
  Palette palette(header.palette_size);
  expanded({static_cast<std::uint32_t>(header.palette_entry_bytes), {0xFF0000, 0xFF00, 0xFF, 0}}, "")
      .decode(encoded.subspan(header.palette_offset), std::as_writable_bytes(std::span(palette)));

  const std::size_t stored_pitch = header.run_length() ? width : header.row_pitch();
  const std::size_t pitch = texels.size() / height;
  for (std::size_t y = 0; y < height; ++y) {
    const Bytes stored = data.subspan((header.top_down ? y : height - 1 - y) * stored_pitch);
    const MutableBytes row = texels.subspan(y * pitch, pitch);
    if (header.direct.decode) {
      header.direct.decode(stored, row);
    } else if (!look_up(palette, 0, header.run_length() ? 8 : header.bits, stored, row)) {
      return fail(ErrorCode::damaged, "it uses a colour that its palette lacks");
    }
  }
  return {};
}

Result<Method> check_method(std::uint32_t method, std::uint32_t bits, bool is_os2) {
  if (method > 2 && (is_os2 || (method != 3 && method != 6))) {
    return fail(ErrorCode::unsupported, "it is a BMP with compression ", method, ", which holds JPEG, PNG, Huffman or ",
                "RLE24 data; save it as PNG or a plain BMP");
  }
  if (bits == 64) return fail(ErrorCode::unsupported, "it is a 64-bit BMP; save it as PNG or EXR");
  const bool fits = method == 0 ? bits == 24 || (std::has_single_bit(bits) && bits <= 32)
                                : (method == 1 && bits == 8) || (method == 2 && bits == 4) ||
                                      (method >= 3 && (bits == 16 || bits == 24 || bits == 32));
  if (!fits) return fail(ErrorCode::damaged, "its BMP header gives ", bits, " bits with compression ", method);
  return static_cast<Method>(method);
}

// The masks lie at one place, whether the header is long enough to include them or they follow it.
Result<StoredFormat> read_direct_format(Probe& probe, const BmpHeader& header, std::uint32_t info_bytes) {
  BitLayout layout{header.bits / 8,
                   header.bits == 16 ? Masks{0x7C00, 0x03E0, 0x001F, 0} : Masks{0xFF0000, 0xFF00, 0xFF, 0}};
  if (header.method != Method::plain) {
    const std::size_t count = header.method == Method::alpha_masks || info_bytes >= 56 ? 4 : 3;
    TS_ASSIGN(const Bytes masks, probe.at(file_header_bytes + 40, 4 * count));
    for (std::size_t c = 0; c < count; ++c) layout.masks[c] = load<std::uint32_t>(masks, 4 * c);
    if (header.bits < 32) layout.masks[3] &= (1U << header.bits) - 1;
  }
  if (!is_sound(layout)) return fail(ErrorCode::damaged, "its BMP header has unusable bit masks");
  return expanded(layout, "");
}

Result<BmpHeader> read_bmp_header(Probe& probe) {
  TS_ASSIGN(const Bytes start, probe.at(0, file_header_bytes + 4));
  const auto info_bytes = load<std::uint32_t>(start, file_header_bytes);
  BmpHeader header{.palette_offset = file_header_bytes + info_bytes, .data_offset = load<std::uint32_t>(start, 10)};
  if (header.data_offset < header.palette_offset)
    return fail(ErrorCode::damaged, "its texels lie inside its BMP header");

  // Fields beyond the end of a short header are 0.
  std::array<std::byte, 40> info{};
  TS_ASSIGN(const Bytes stored, probe.at(file_header_bytes, std::min<std::size_t>(info_bytes, info.size())));
  std::ranges::copy(stored, info.begin());
  if (info_bytes == 12) {
    header.extent = {load<std::uint16_t>(info, 4), load<std::uint16_t>(info, 6)};
    header.bits = load<std::uint16_t>(info, 10);
    header.palette_entry_bytes = 3;
  } else {
    const std::int64_t height = load<std::int32_t>(info, 8);
    header.extent = {load<std::uint32_t>(info, 4), static_cast<std::uint32_t>(std::abs(height))};
    header.top_down = height < 0;
    header.bits = load<std::uint16_t>(info, 14);
  }
  TS_ASSIGN(header.method,
            check_method(load<std::uint32_t>(info, 16), header.bits, info_bytes < 40 || info_bytes == 64));
  if (header.bits > 8) {
    TS_ASSIGN(header.direct, read_direct_format(probe, header, info_bytes));
  } else {
    const std::uint64_t room = (header.data_offset - header.palette_offset) / header.palette_entry_bytes;
    header.palette_size = std::min<std::uint64_t>(room, 1U << header.bits);
  }
  return header;
}

}  // namespace

Result<Picture> probe_bmp(Probe& probe) {
  TS_ASSIGN(const BmpHeader header, read_bmp_header(probe));
  const auto [width, height, depth] = header.extent;
  const bool has_palette = header.bits <= 8;
  const std::uint64_t plain_bytes = minus_or_zero(height, 1) * header.row_pitch() + header.row_bytes();
  return Picture{.container = "BMP",
                 .stored_format = concat(has_palette ? "palette " : "true-colour ", header.bits, "-bit",
                                         header.run_length() ? " RLE" : ""),
                 .extent = header.extent,
                 .format = has_palette ? Format::rgba8_unorm : header.direct.format,
                 .swizzle = has_palette ? opaque : header.direct.swizzle,
                 .least_file_bytes = header.data_offset + (header.run_length() ? 2 : plain_bytes),
                 .scratch_bytes = header.run_length() ? std::uint64_t{width} * height : 0,
                 .decode = std::bind_front(decode_bmp, header)};
}

}  // namespace texstream::image

// The fast way through an ordinary PNG: libdeflate inflates it in one call, and each row is unfiltered into place.
#include <cstdlib>
#include <optional>

#include <libdeflate.h>

#if defined(__SSE2__) || defined(_M_X64)
#include <emmintrin.h>
#define TEXSTREAM_SSE2
#endif

#include "image/png.hpp"
#include "image/supercompression.hpp"

namespace texstream::image {
namespace {

/// Four bytes, worked on side by side.
using Pixel = std::uint32_t;
constexpr Pixel high_bits = 0x80808080;

Pixel add(Pixel a, Pixel b) { return ((a & ~high_bits) + (b & ~high_bits)) ^ ((a ^ b) & high_bits); }
Pixel mean(Pixel a, Pixel b) { return (a & b) + ((a ^ b) >> 1U & ~high_bits); }

/// The Paeth filter along one row.
class Paeth {
 public:
#ifdef TEXSTREAM_SSE2
  Pixel operator()(Pixel difference, Pixel above_pixel) {
    const __m128i above = widen(above_pixel);
    const __m128i down = _mm_sub_epi16(above, corner_);
    const __m128i across = _mm_sub_epi16(left_, corner_);
    const __m128i from_left = magnitude(down);
    const __m128i from_above = magnitude(across);
    const __m128i from_corner = magnitude(_mm_add_epi16(down, across));
    const __m128i other = select(_mm_cmpgt_epi16(from_above, from_corner), corner_, above);
    const __m128i guess = select(_mm_cmpgt_epi16(from_left, _mm_min_epi16(from_above, from_corner)), other, left_);
    left_ = _mm_add_epi8(guess, widen(difference));
    corner_ = above;
    return static_cast<Pixel>(_mm_cvtsi128_si32(_mm_packus_epi16(left_, left_)));
  }

 private:
  static __m128i widen(Pixel pixel) {
    return _mm_unpacklo_epi8(_mm_cvtsi32_si128(static_cast<int>(pixel)), _mm_setzero_si128());
  }
  static __m128i magnitude(__m128i value) { return _mm_max_epi16(value, _mm_sub_epi16(_mm_setzero_si128(), value)); }
  static __m128i select(__m128i mask, __m128i yes, __m128i no) {
    return _mm_or_si128(_mm_and_si128(mask, yes), _mm_andnot_si128(mask, no));
  }

  __m128i left_ = _mm_setzero_si128();
  __m128i corner_ = _mm_setzero_si128();
#else
  Pixel operator()(Pixel difference, Pixel above) {
    Pixel guess = 0;
    for (unsigned shift = 0; shift < 32; shift += 8) {
      const auto channel = [shift](Pixel pixel) { return static_cast<int>(pixel >> shift & 0xFFU); };
      const int down = channel(above) - channel(corner_);
      const int across = channel(left_) - channel(corner_);
      const Pixel other = std::abs(across) > std::abs(down + across) ? corner_ : above;
      const Pixel nearest = std::abs(down) > std::min(std::abs(across), std::abs(down + across)) ? other : left_;
      guess |= nearest & 0xFFU << shift;
    }
    corner_ = above;
    return left_ = add(guess, difference);
  }

 private:
  Pixel left_ = 0;
  Pixel corner_ = 0;
#endif
};

// With three samples, a pixel's fourth byte is the next one's first. It mixes with no other, and alpha covers it.
template <std::size_t Samples, class Undo>
void undo_filter(Bytes filtered, Bytes above, MutableBytes row, Undo undo) {
  constexpr Pixel alpha = Samples == 3 ? 0xFF000000 : 0;
  for (std::size_t x = 0; x < row.size() / 4; ++x) {
    store<Pixel>(row, 4 * x, undo(load<Pixel>(filtered, Samples * x), load<Pixel>(above, 4 * x)) | alpha);
  }
}

template <std::size_t Samples>
bool unfilter(const PngHeader& header, Bytes filtered, Bytes zero_row, MutableBytes texels) {
  Bytes above = zero_row;
  for (std::size_t y = 0; y < header.height; ++y) {
    const Bytes in = filtered.subspan(y * (header.row_bytes() + 1));
    const MutableBytes row = texels.subspan(y * zero_row.size(), zero_row.size());
    const auto run = [&](auto undo) { undo_filter<Samples>(in.subspan(1), above, row, undo); };
    switch (load<std::uint8_t>(in, 0)) {
      case 0: run([](Pixel value, Pixel /*up*/) { return value; }); break;
      case 1: run([left = Pixel{}](Pixel value, Pixel /*up*/) mutable { return left = add(value, left); }); break;
      case 2: run([](Pixel value, Pixel up) { return add(value, up); }); break;
      case 3: run([left = Pixel{}](Pixel value, Pixel up) mutable { return left = add(value, mean(left, up)); }); break;
      case 4: run(Paeth()); break;
      default: return false;
    }
    above = row;
  }
  return true;
}

bool is_common(const PngHeader& header) {
  return header.depth == 8 && header.samples() >= 3 && !header.interlaced && !header.transparency_chunk;
}

// Moves the contents of the IDAT chunks together, if the file is whole and every chunk that matters is sound.
std::optional<Bytes> join_image_data(Bytes encoded, MutableBytes joined) {
  std::size_t size = 0;
  for (Bytes rest = encoded.subspan(png_signature.size()); rest.size() >= png_chunk_overhead;) {
    const std::size_t length = load_big_endian<std::uint32_t>(rest, 0);
    if (length > rest.size() - png_chunk_overhead) break;
    const std::string_view type = as_text(rest.subspan(4, 4));
    if (type == "IEND") return joined.first(size);
    if (const bool is_critical = (type[0] & 0x20) == 0; is_critical) {
      if (type != "IHDR" && type != "PLTE" && type != "IDAT") break;
      if (libdeflate_crc32(0, &rest[4], length + 4) != load_big_endian<std::uint32_t>(rest, 8 + length)) break;
    }
    if (type == "IDAT") {
      copy_bytes(rest.subspan(8, length), joined.subspan(size));
      size += length;
    }
    rest = rest.subspan(length + png_chunk_overhead);
  }
  return std::nullopt;
}

std::uint64_t filtered_bytes(const PngHeader& header) { return (header.row_bytes() + 1) * header.height; }

}  // namespace

std::uint64_t common_png_scratch_bytes(const PngHeader& header, std::uint64_t file_bytes) {
  return is_common(header) ? file_bytes + filtered_bytes(header) + std::uint64_t{header.width} * sizeof(Pixel) : 0;
}

bool decode_common_png(const PngHeader& header, Bytes encoded, MutableBytes texels,
                       std::pmr::memory_resource& scratch) {
  if (!is_common(header)) return false;
  // The row of zeros comes last, where it also takes the byte that the last pixel of RGB reads beyond its row.
  const ScratchBuffer buffer(scratch, common_png_scratch_bytes(header, encoded.size()));
  const MutableBytes filtered = buffer.bytes().subspan(encoded.size(), filtered_bytes(header));
  const MutableBytes zero_row = buffer.bytes().last(header.width * sizeof(Pixel));
  std::ranges::fill(zero_row, std::byte{0});

  const std::optional<Bytes> compressed = join_image_data(encoded, buffer.bytes());
  if (!compressed || !decode_zlib(*compressed, filtered)) return false;
  return (header.samples() == 3 ? unfilter<3> : unfilter<4>)(header, filtered, zero_row, texels);
}

}  // namespace texstream::image

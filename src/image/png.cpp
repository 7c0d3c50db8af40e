#include "image/png.hpp"

#include <array>
#include <csetjmp>

#include <png.h>

#include "core/error.hpp"
#include "image/codecs.hpp"
#include "image/supercompression.hpp"

namespace texstream::image {
namespace {

/// One pass of libpng, which reports errors by longjmp: decode() may own nothing that needs a destructor.
class LibpngDecoder {
 public:
  explicit LibpngDecoder(Bytes encoded)
      : rest_(encoded),
        png_(png_create_read_struct(PNG_LIBPNG_VER_STRING, this, on_error, [](png_structp, png_const_charp) {})),
        info_(png_create_info_struct(png_)) {}
  LibpngDecoder(const LibpngDecoder&) = delete;
  LibpngDecoder& operator=(const LibpngDecoder&) = delete;
  ~LibpngDecoder() { png_destroy_read_struct(&png_, &info_, nullptr); }

  Result<void> run(const PngHeader& header, MutableBytes texels) {
    if (info_ == nullptr) return fail(ErrorCode::out_of_memory, "out of memory");
    if (!decode(header, texels)) return fail(ErrorCode::damaged, "its PNG data is damaged: ", message_.data());
    return {};
  }

 private:
  bool decode(const PngHeader& header, MutableBytes texels) {
    if (setjmp(png_jmpbuf(png_)) != 0) return false;
    png_set_read_fn(png_, this, on_read);
    png_set_keep_unknown_chunks(png_, PNG_HANDLE_CHUNK_NEVER, nullptr, -1);  // Skips profiles and text undecoded.
    png_read_info(png_, info_);
    png_set_expand(png_);
    png_set_swap(png_);
    if (header.has_color() || header.has_alpha()) png_set_add_alpha(png_, 0xFFFF, PNG_FILLER_AFTER);
    const int passes = png_set_interlace_handling(png_);
    png_read_update_info(png_, info_);

    const std::size_t row_bytes = texels.size() / header.height;
    if (png_get_rowbytes(png_, info_) != row_bytes || png_get_image_height(png_, info_) != header.height) {
      png_error(png_, "its rows do not match its header");
    }
    for (int pass = 0; pass < passes; ++pass) {
      for (std::size_t y = 0; y < header.height; ++y) png_read_row(png_, as_uint8(texels) + y * row_bytes, nullptr);
    }
    // The last row has checked the last chunk of texels, so a file that lacks only its end chunk has lost nothing.
    if (rest_.size() >= png_chunk_overhead) png_read_end(png_, nullptr);
    return true;
  }

  static void on_read(png_structp png, png_bytep out, std::size_t count) {
    Bytes& rest = static_cast<LibpngDecoder*>(png_get_io_ptr(png))->rest_;
    if (count > rest.size()) png_error(png, "the file is cut short");
    std::memcpy(out, rest.data(), count);
    rest = rest.subspan(count);
  }

  static void on_error(png_structp png, png_const_charp message) {
    auto& kept = static_cast<LibpngDecoder*>(png_get_error_ptr(png))->message_;
    std::string_view(message).copy(kept.data(), kept.size() - 1);
    png_longjmp(png, 1);
  }

  Bytes rest_;
  std::array<char, 128> message_{};
  png_structp png_;
  png_infop info_;
};

bool is_valid(const PngHeader& header) {
  if (!std::has_single_bit(header.depth) || header.depth > 16) return false;
  switch (header.type) {
    case PngType::grey: return true;
    case PngType::palette: return header.depth <= 8;
    case PngType::rgb:
    case PngType::grey_alpha:
    case PngType::rgba: return header.depth >= 8;
  }
  return false;
}

Result<bool> has_transparency_chunk(Probe& probe) {
  for (std::uint64_t offset = png_signature.size();;) {
    TS_ASSIGN(const Bytes chunk, probe.at(offset, 8, 1_KiB));
    const std::string_view type = as_text(chunk.subspan(4));
    if (type == "tRNS" || type == "IDAT") return type == "tRNS";
    offset += png_chunk_overhead + load_big_endian<std::uint32_t>(chunk, 0);
  }
}

Result<PngHeader> read_png_header(Probe& probe) {
  TS_ASSIGN(const Bytes start, probe.at(0, 29));
  if (!as_text(start).starts_with(png_signature)) {
    return fail(ErrorCode::damaged, "its PNG signature is damaged, as by a transfer that converts line ends");
  }
  const std::string_view first_chunk = as_text(start.subspan(12, 4));
  if (first_chunk == "CgBI") return fail(ErrorCode::unsupported, "it is Apple's CgBI variant; save it as a plain PNG");
  PngHeader header{.width = load_big_endian<std::uint32_t>(start, 16),
                   .height = load_big_endian<std::uint32_t>(start, 20),
                   .depth = load<std::uint8_t>(start, 24),
                   .type = load<PngType>(start, 25),
                   .interlaced = load<std::uint8_t>(start, 28) != 0};
  if (first_chunk != "IHDR" || !is_valid(header)) return fail(ErrorCode::damaged, "its PNG header is damaged");
  if (!header.has_alpha()) {
    TS_ASSIGN(header.transparency_chunk, has_transparency_chunk(probe));
  }
  return header;
}

std::string describe(const PngHeader& header) {
  constexpr std::array<std::string_view, 7> names{"grey", "", "RGB", "palette", "grey+alpha", "", "RGBA"};
  return concat(names[static_cast<std::size_t>(header.type)], " ", header.depth, "-bit",
                header.transparency_chunk ? " tRNS" : "", header.interlaced ? " interlaced" : "");
}

}  // namespace

Result<Picture> probe_png(Probe& probe) {
  TS_ASSIGN(const PngHeader header, read_png_header(probe));
  Picture picture{.container = "PNG", .stored_format = describe(header), .extent = {header.width, header.height}};
  const bool wide = header.depth == 16;
  if (header.has_color()) {
    picture.format = wide ? Format::rgba16_unorm : Format::rgba8_unorm;
    picture.swizzle = header.has_alpha() ? Swizzle{} : opaque;
  } else if (header.has_alpha()) {
    picture.format = wide ? Format::rg16_unorm : Format::rg8_unorm;
    picture.swizzle = grey_alpha;
  } else {
    picture.format = wide ? Format::r16_unorm : Format::r8_unorm;
    picture.swizzle = grey;
  }
  picture.least_file_bytes = header.row_bytes() * header.height / greatest_zlib_ratio;
  if constexpr (TEXSTREAM_ZLIB) picture.scratch_bytes = common_png_scratch_bytes(header, probe.file().size());
  picture.decode = [header](Bytes encoded, MutableBytes texels, [[maybe_unused]] std::pmr::memory_resource& scratch) {
    if constexpr (TEXSTREAM_ZLIB) {
      if (decode_common_png(header, encoded, texels, scratch)) return Result<void>();
    }
    return LibpngDecoder(encoded).run(header, texels);
  };
  return picture;
}

}  // namespace texstream::image

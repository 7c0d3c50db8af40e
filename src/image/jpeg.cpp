#include <array>
#include <csetjmp>
#include <cstdio>

#include <jpeglib.h>
// After jpeglib.h, whose configuration decides the numbers of the messages.
#include <jerror.h>

#include "core/arithmetic.hpp"
#include "core/error.hpp"
#include "image/codecs.hpp"

namespace texstream::image {
namespace {

struct Frame {
  Extent extent;
  std::uint32_t components = 0;
  bool progressive = false;
  bool arithmetic = false;
};

/// One pass of libjpeg, which reports errors by longjmp: decode() may own nothing that needs a destructor.
class LibjpegDecoder {
 public:
  LibjpegDecoder() {
    jpeg_.err = jpeg_std_error(&errors_);
    jpeg_.client_data = this;
    errors_.error_exit = on_error;
    errors_.emit_message = on_message;
    progress_.progress_monitor = on_progress;
  }
  LibjpegDecoder(const LibjpegDecoder&) = delete;
  LibjpegDecoder& operator=(const LibjpegDecoder&) = delete;
  ~LibjpegDecoder() { jpeg_destroy_decompress(&jpeg_); }

  Result<void> run(const Frame& frame, Bytes encoded, MutableBytes texels) {
    if (decode(frame, encoded, texels)) {
      if (frame.components == 4) inks_to_rgba(texels);
      return {};
    }
    if (errors_.msg_code == JERR_OUT_OF_MEMORY) return fail(ErrorCode::out_of_memory, "out of memory");
    if (ran_out_) return fail(ErrorCode::damaged, "the file is cut short");
    std::array<char, JMSG_LENGTH_MAX> message{};
    errors_.format_message(common(), message.data());
    return fail(ErrorCode::damaged, "its JPEG data is damaged: ", message.data());
  }

 private:
  // Each scan costs a pass over the picture, and a few bytes can ask for one. Encoders write about ten.
  static constexpr int most_scans = 500;

  bool decode(const Frame& frame, Bytes encoded, MutableBytes texels) {
    if (setjmp(jump_) != 0) return false;
    jpeg_create_decompress(&jpeg_);
    jpeg_.progress = &progress_;
    jpeg_mem_src(&jpeg_, as_uint8(encoded), static_cast<unsigned long>(encoded.size()));
    jpeg_read_header(&jpeg_, TRUE);
    if (frame.components == 3) jpeg_.out_color_space = JCS_EXT_RGBA;
    jpeg_start_decompress(&jpeg_);

    const std::size_t row_bytes = std::size_t{jpeg_.output_width} * static_cast<std::size_t>(jpeg_.output_components);
    if (row_bytes * jpeg_.output_height != texels.size()) ERREXIT(&jpeg_, JERR_BAD_LENGTH);
    while (jpeg_.output_scanline < jpeg_.output_height) {
      JSAMPROW row = as_uint8(texels) + jpeg_.output_scanline * row_bytes;
      jpeg_read_scanlines(&jpeg_, &row, 1);
    }
    return !ran_out_ || has_every_coefficient();
  }

  // A file without its end marker may also lack whole scans. The arithmetic decoder does not even tell of missing
  // blocks, since the format lets it fill up a scan with zeros.
  [[nodiscard]] bool has_every_coefficient() const {
    if (jpeg_.arith_code != 0) return false;
    const auto is_exact = [](int missing_bits) { return missing_bits == 0; };
    for (int c = 0; c < jpeg_.num_components; ++c) {
      // A component gets its table with its first scan.
      if (jpeg_.comp_info[c].quant_table == nullptr) return false;
      if (jpeg_.progressive_mode != 0 && !std::ranges::all_of(jpeg_.coef_bits[c], is_exact)) return false;
    }
    return true;
  }

  // Every writer of CMYK follows Adobe in storing the inks inverted.
  static void inks_to_rgba(MutableBytes texels) {
    std::uint8_t* texel = as_uint8(texels);
    for (const std::uint8_t* end = texel + texels.size(); texel != end; texel += 4) {
      for (int c = 0; c < 3; ++c) texel[c] = static_cast<std::uint8_t>((texel[c] * texel[3] + 127) / 255);
      texel[3] = 255;
    }
  }

  j_common_ptr common() { return reinterpret_cast<j_common_ptr>(&jpeg_); }
  static LibjpegDecoder& self(j_common_ptr jpeg) { return *static_cast<LibjpegDecoder*>(jpeg->client_data); }

  [[noreturn]] static void on_error(j_common_ptr jpeg) { std::longjmp(self(jpeg).jump_, 1); }

  // libjpeg only warns of missing data, and paints it grey. Just the warnings that cost no texels may pass.
  static void on_message(j_common_ptr jpeg, int level) {
    constexpr std::array harmless{JWRN_EXTRANEOUS_DATA, JWRN_JFIF_MAJOR, JWRN_ADOBE_XFORM, JWRN_NOT_SEQUENTIAL};
    if (jpeg->err->msg_code == JWRN_JPEG_EOF) {
      // libjpeg makes up an end marker, and warns again if that comes before the last block.
      self(jpeg).ran_out_ = true;
    } else if (level < 0 && std::ranges::count(harmless, jpeg->err->msg_code) == 0) {
      on_error(jpeg);
    }
  }

  static void on_progress(j_common_ptr jpeg) {
    if (const int scan = self(jpeg).jpeg_.input_scan_number; scan > most_scans)
      ERREXIT1(jpeg, JERR_BAD_SCAN_SCRIPT, scan);
  }

  jpeg_decompress_struct jpeg_{};
  jpeg_error_mgr errors_{};
  jpeg_progress_mgr progress_{};
  std::jmp_buf jump_{};
  /// The file ended before its end marker.
  bool ran_out_ = false;
};

Result<Frame> parse_frame(std::uint8_t marker, Bytes segment) {
  const std::uint32_t precision = load<std::uint8_t>(segment, 0);
  const Frame frame{.extent = {load_big_endian<std::uint16_t>(segment, 3), load_big_endian<std::uint16_t>(segment, 1)},
                    .components = load<std::uint8_t>(segment, 5),
                    .progressive = (marker & 3U) == 2,
                    .arithmetic = (marker & 8U) != 0};
  if ((marker & 7U) > 2 || precision != 8) {
    return fail(ErrorCode::unsupported, "it is a lossless, hierarchical or 12-bit JPEG; save it as PNG or 8-bit JPEG");
  }
  if (frame.components != 1 && frame.components != 3 && frame.components != 4) {
    return fail(ErrorCode::unsupported, "it is a JPEG of ", frame.components, " components, not grey, colour or CMYK");
  }
  return frame;
}

// Steps over the segments before the frame header without reading them: profiles and previews can be large.
Result<Frame> find_frame(Probe& probe) {
  for (std::uint64_t offset = 2;;) {
    TS_ASSIGN(const Bytes bytes, probe.at(offset, 10, 1_KiB));
    const auto marker = load<std::uint8_t>(bytes, 1);
    const bool has_no_length = marker <= 0x01 || marker == 0xFF || (marker >= 0xD0 && marker <= 0xD8);
    if (load<std::uint8_t>(bytes, 0) != 0xFF || has_no_length) {
      ++offset;
    } else if (marker == 0xD9 || marker == 0xDA) {
      return fail(ErrorCode::damaged, "its JPEG data has no frame header");
    } else if ((marker & 0xF0U) == 0xC0 && marker != 0xC4 && marker != 0xC8 && marker != 0xCC) {
      return parse_frame(marker, bytes.subspan(4));
    } else {
      offset += 2U + load_big_endian<std::uint16_t>(bytes, 2);
    }
  }
}

}  // namespace

Result<Picture> probe_jpeg(Probe& probe) {
  TS_ASSIGN(const Frame frame, find_frame(probe));
  constexpr std::array<std::string_view, 5> names{"", "grey", "", "colour", "CMYK"};
  const std::uint64_t blocks = divide_up(frame.extent.width, 8) * divide_up(frame.extent.height, 8);
  return Picture{
      .container = "JPEG",
      .stored_format = concat(names[frame.components], frame.progressive ? " progressive" : " sequential"),
      .extent = frame.extent,
      .format = frame.components == 1 ? Format::r8_unorm : Format::rgba8_unorm,
      .swizzle = frame.components == 1 ? grey : opaque,
      .least_file_bytes = frame.arithmetic ? 0 : blocks / 8,
      // libjpeg keeps all coefficients of a progressive file. It takes them from the heap, but the budget should know.
      .scratch_bytes = frame.progressive ? blocks * frame.components * sizeof(JBLOCK) : 0,
      .decode = [frame](Bytes encoded, MutableBytes texels, std::pmr::memory_resource& /*scratch*/) {
        return LibjpegDecoder().run(frame, encoded, texels);
      }};
}

}  // namespace texstream::image

// Tells file types apart by their first bytes.
#include <array>

#include "core/error.hpp"
#include "image/basis/containers.hpp"
#include "image/codecs.hpp"
#include "image/ktx.hpp"
#include "image/read_ahead.hpp"

namespace texstream {
namespace image {
namespace {

using namespace std::string_view_literals;

// Enough for every signature, and too little to reach the texels of a KTX2 or DDS file.
constexpr std::uint64_t built_in_head_bytes = 128;

enum class Type : std::uint8_t { ktx2, ktx1, basis, dds, astc, png, jpeg, webp, hdr, exr, tiff, psd, gif, bmp, tga };

bool is_bmp(Bytes head) {
  if (head.size() < 18 || !as_text(head).starts_with("BM")) return false;
  const auto header_bytes = load<std::uint32_t>(head, 14);
  return header_bytes >= 12 && header_bytes <= 124;
}

// Classic TIFF and BigTIFF, in either byte order.
bool is_tiff(std::string_view head) {
  constexpr std::array signatures{"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv};
  return std::ranges::count(signatures, head.substr(0, 4)) != 0;
}

// TGA has no signature, so every field that can be checked is.
bool is_tga(Bytes head) {
  if (head.size() < 18) return false;
  const std::uint8_t* field = as_uint8(head);
  const auto is_color_depth = [](int bits) { return bits == 15 || bits == 16 || bits == 24 || bits == 32; };
  const bool has_palette = field[1] == 1;
  if (field[1] > 1 || (has_palette && !is_color_depth(field[7]))) return false;
  if (load<std::uint16_t>(head, 12) == 0 || load<std::uint16_t>(head, 14) == 0) return false;
  const int bits = field[16];
  switch (field[2] & ~8) {
    case 1: return has_palette && (bits == 8 || bits == 16);
    case 2: return is_color_depth(bits);
    case 3: return bits == 1 || bits == 8 || bits == 16;
    default: return false;
  }
}

std::optional<Type> identify(Bytes head) {
  const std::string_view text = as_text(head);
  if (text.starts_with(ktx2_identifier)) return Type::ktx2;
  if (text.starts_with(ktx1_identifier)) return Type::ktx1;
  // The signature is only two letters, so the size of the header counts too.
  if (text.size() >= 6 && text.starts_with("sB") && text.substr(4, 2) == "\x4D\0"sv) return Type::basis;
  if (text.starts_with("DDS ")) return Type::dds;
  if (text.starts_with("\x89PNG")) return Type::png;
  if (text.starts_with("\xFF\xD8\xFF")) return Type::jpeg;
  if (text.size() >= 12 && text.starts_with("RIFF") && text.substr(8, 4) == "WEBP") return Type::webp;
  if (text.starts_with("#?RADIANCE") || text.starts_with("#?RGBE")) return Type::hdr;
  if (text.starts_with("\x76\x2F\x31\x01")) return Type::exr;
  if (text.starts_with("\x13\xAB\xA1\x5C")) return Type::astc;
  if (is_tiff(text)) return Type::tiff;
  if (text.starts_with("8BPS")) return Type::psd;
  if (text.starts_with("GIF87a") || text.starts_with("GIF89a")) return Type::gif;
  if (is_bmp(head)) return Type::bmp;
  if (is_tga(head)) return Type::tga;
  return std::nullopt;
}

Error why_unknown(std::string_view head) {
  if (std::optional<Error> error = why_no_content(bytes_of(head))) return *std::move(error);
  constexpr auto known = std::to_array<std::pair<std::string_view, std::string_view>>({
      {"PVR\x03", "PVR (PVRTC)"},
      {"PKM ", "PKM (ETC2)"},
  });
  if (head.starts_with("\0\x05\x16\x07"sv)) {
    return fail(ErrorCode::unsupported,
                "it is not a texture file: it holds the attributes that macOS keeps for another");
  }
  if (head.starts_with("TPAK"))
    return fail(ErrorCode::unsupported, "it is a pack, not one texture; mount it, or name an entry");
  for (const auto& [signature, type] : known) {
    if (head.starts_with(signature)) {
      return fail(ErrorCode::unsupported, type,
                  " files are not read; convert it to KTX2 or PNG, or register a Decoder");
    }
  }
  return fail(ErrorCode::unsupported, "it is not a texture file: its content is none of KTX2, KTX, Basis, DDS, ASTC, ",
              "PNG, JPEG, TGA, BMP, WebP, HDR, EXR, TIFF, PSD and GIF");
}

[[maybe_unused]] Error switched_off(std::string_view codec) {
  return fail(ErrorCode::unsupported, "this build of texstream cannot read ", codec.substr(0, codec.find('_')),
              " files; configure it with -DTEXSTREAM_", codec, "=ON");
}

// A function named only in a discarded statement need not exist.
#define TS_PROBE(CODEC, call)        \
  if constexpr (TEXSTREAM_##CODEC) { \
    return call;                     \
  } else {                           \
    return switched_off(#CODEC);     \
  }

Result<Picture> probe_picture(Type type, Probe& probe, [[maybe_unused]] const ImageLimits& limits) {
  switch (type) {
    case Type::png: TS_PROBE(PNG, probe_png(probe));
    case Type::jpeg: TS_PROBE(JPEG, probe_jpeg(probe));
    case Type::webp: TS_PROBE(WEBP, probe_webp(probe));
    case Type::hdr: TS_PROBE(HDR, probe_hdr(probe));
    case Type::exr: TS_PROBE(EXR, probe_exr(probe, limits));
    case Type::tiff: TS_PROBE(TIFF, probe_tiff(probe, limits));
    case Type::psd: TS_PROBE(PSD, probe_psd(probe, limits));
    case Type::gif: TS_PROBE(GIF, probe_gif(probe));
    case Type::bmp: TS_PROBE(BMP, probe_bmp(probe));
    default: TS_PROBE(TGA, probe_tga(probe));
  }
}

Opened open_by_content(Probe& probe, const DecodeOptions& options) {
  const std::uint64_t head_bytes = options.decoders.empty() ? built_in_head_bytes : decoder_head_bytes;
  TS_ASSIGN(const Bytes head, probe.at(0, std::min(head_bytes, probe.file().size())));
  for (const auto& decoder : options.decoders) {
    if (!decoder || !decoder->accepts(head)) continue;
    TS_ASSIGN(auto reader, decoder->open(probe.take_file(), options.limits));
    if (!reader) return fail(ErrorCode::invalid_argument, "its Decoder returned no reader");
    TS_TRY(check_header(reader->info().desc, options.limits));
    return reader;
  }
  const std::optional<Type> type = identify(head);
  if (!type) return why_unknown(as_text(head));
  if (type == Type::ktx2) return open_ktx2(probe, options.limits);
  if (type == Type::ktx1) return open_ktx1(probe, options.limits);
  if (type == Type::dds) return open_dds(probe, options.limits);
  if (type == Type::basis) {
    TS_PROBE(BASIS, basis::open_basis_file(probe, options.limits));
  }
  if (type == Type::astc) {
    TS_PROBE(ASTC_FILE, open_astc(probe, options.limits));
  }
  TS_ASSIGN(Picture picture, probe_picture(*type, probe, options.limits));
  return picture_reader(probe.take_file(), std::move(picture), options.limits);
}

#undef TS_PROBE

Opened read_ahead_and_open(std::unique_ptr<File> file, const DecodeOptions& options) {
  if (!file->is_in_memory()) {
    const std::uint64_t bytes = first_request_bytes(file->size());
    TS_ASSIGN(file, read_ahead(std::move(file), 0, bytes));
  }
  Probe probe(std::move(file));
  return open_by_content(probe, options);
}

}  // namespace

bool is_texture(Bytes head, const DecodeOptions& options) {
  return identify(head).value_or(Type::tga) != Type::tga ||
         std::ranges::any_of(options.decoders, [&](const auto& decoder) { return decoder && decoder->accepts(head); });
}

}  // namespace image

Result<std::unique_ptr<ImageReader>> open_image(std::unique_ptr<File> file, const DecodeOptions& options) {
  if (!file) return fail(ErrorCode::invalid_argument, "open_image() was given no file");
  const std::string name = file->name();
  image::Opened opened = without_throwing([&] { return image::read_ahead_and_open(std::move(file), options); });
  if (!opened) return naming(name, std::move(opened).error());
  return opened;
}

}  // namespace texstream

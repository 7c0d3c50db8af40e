#include "content/cook_texture.hpp"

#include "core/error.hpp"
#include "image/level_layout.hpp"
#include "image/mips.hpp"
#include "image/supercompression.hpp"
#include "image/texel_codec.hpp"

namespace texstream::content {
namespace {

/// Raise it whenever the same input cooks to other bytes, so that older output is not reused.
constexpr int cooker_version = 2;

bool is_picture(const ImageInfo& info) {
  const FormatInfo& format = format_info(info.desc.format);
  return info.wants_mips && info.unit == ReadUnit::image && info.desc.levels == 1 && image::is_plain(format) &&
         format.numeric != Numeric::uint && format.numeric != Numeric::sint;
}

bool may_be_srgb(const ImageInfo& info) {
  const Numeric numeric = format_info(info.desc.format).numeric;
  return numeric == Numeric::srgb || (numeric == Numeric::unorm && !info.states_color_space);
}

// The colour space is left unstated for colour whose format has no sRGB variant, and for data or normals that only a
// name suggested. The host's request then decides, as it does for the uncooked file.
void state_color_space(ImageInfo& info, const ContentChoice& choice) {
  const std::optional<Format> srgb = as_srgb(info.desc.format);
  if (choice.content == Content::color) {
    info.desc.format = srgb.value_or(info.desc.format);
    info.states_color_space = srgb.has_value();
  } else {
    info.desc.format = as_linear(info.desc.format);
    info.states_color_space = choice.chosen_by != ChosenBy::name || !srgb;
  }
}

/// Level 0 of a picture, and what it was found to hold.
struct SourcePicture {
  [[nodiscard]] bool is_srgb() const { return may_be_srgb(picture.info) && choice.content == Content::color; }

  image::Decoded picture;
  ContentChoice choice;
};

Result<SourcePicture> read_picture(ImageReader& reader, const ContentChoice& choice) {
  TS_ASSIGN(image::Decoded picture, image::read_all(reader));
  ContentChoice checked = choice.guess ? check_guess(*choice.guess, picture) : choice;
  return SourcePicture{std::move(picture), std::move(checked)};
}

Result<image::Decoded> add_mips(const image::Decoded& picture, const std::string& name, const image::MipOptions& mips) {
  TS_ASSIGN(auto reader, image::layout_reader(memory_file(name, picture.levels[0]), picture.info,
                                              {image::level_layout(picture.info.desc, 0)}));
  return image::read_all(*image::with_mips(std::move(reader), name, mips));
}

CookedTexture describe_picture(const ContentChoice& choice) {
  return {.content = choice.content, .chosen_by = choice.chosen_by, .reason = choice.reason};
}

/// `psnr` is empty if the encoder declined the picture.
void note_encoding(CookedTexture& entry, std::optional<double> psnr) {
  entry.psnr = psnr;
  if (!psnr)
    entry.reason += "; it stays uncompressed, since no format of this compression holds its channels and range";
}

CookedTexture describe_container(const TextureDesc& desc) { return {.reason = "its levels are kept", .desc = desc}; }

}  // namespace

Result<TextureCooker> TextureCooker::make(const CookOptions& options) {
  TS_TRY(image::check_alpha_cutoff(options.alpha_cutoff));
  image::encode::EncoderSettings settings{options.compression, options.quality, options.astc_block};
  if (settings.compression == CookCompression::none && options.block_compress)
    settings.compression = CookCompression::bc;

  TextureCooker cooker;
  cooker.alpha_cutoff_ = options.alpha_cutoff;
  cooker.settings_ = concat(cooker_version, " ", image::zstd_version(), " ", options.zstd_level);
  if (settings.compression == CookCompression::none) return cooker;
  TS_ASSIGN(cooker.encoder_, image::encode::make_texture_encoder(settings));
  cooker.settings_ += concat(" ", cooker.encoder_->cache_key());
  return cooker;
}

Result<Digest> TextureCooker::input_digest(File& file, const ContentChoice& choice) const {
  const float cutoff = choice.content == Content::color ? alpha_cutoff_.value_or(0) : 0;
  const MapKind guess = choice.guess ? choice.guess->kind : MapKind::color;
  const std::string settings = concat(settings_, " ", static_cast<int>(choice.content), " ", static_cast<int>(guess),
                                      " ", int{choice.alpha_is_opacity}, " ", std::bit_cast<std::uint32_t>(cutoff));
  // The digest of the digests of its pieces, so that a file of any size needs only one piece in memory.
  image::Buffer digests;
  image::append_bytes(digests, image::bytes_of(settings));
  image::Buffer piece(std::min(file.size(), 1_MiB));
  for (std::uint64_t offset = 0; offset < file.size(); offset += piece.size()) {
    piece.resize(std::min<std::uint64_t>(piece.size(), file.size() - offset));
    TS_TRY(file.read(offset, piece));
    image::append_value(digests, digest(piece));
  }
  return digest(digests);
}

Result<TextureCooker::Output> TextureCooker::cook(ImageReader& reader, const std::string& name,
                                                  const ContentChoice& choice,
                                                  const image::encode::ParallelFor& parallel_for) const {
  if (!is_picture(reader.info())) {
    TS_ASSIGN(image::Decoded texture, image::read_all(reader));
    return Output{std::move(texture), describe_container(reader.info().desc)};
  }
  TS_ASSIGN(SourcePicture source, read_picture(reader, choice));
  const Content content = source.choice.content;
  const bool srgb = source.is_srgb();
  const bool is_color = content == Content::color;
  // Colour whose alpha is no opacity is filtered as data is: each channel by itself.
  const image::MipOptions mips{is_color && !source.choice.alpha_is_opacity ? Content::data : content, srgb,
                               is_color ? alpha_cutoff_ : std::nullopt};
  Output output{.entry = describe_picture(source.choice)};
  TS_ASSIGN(output.texture, add_mips(std::exchange(source.picture, {}), name, mips));
  if (encoder_) {
    TS_ASSIGN(auto encoded, encoder_->encode({output.texture, content, srgb}, parallel_for));
    note_encoding(output.entry, encoded ? std::optional(encoded->psnr) : std::nullopt);
    if (encoded) output.texture = std::move(encoded->texture);
  }
  if (may_be_srgb(reader.info())) state_color_space(output.texture.info, source.choice);
  output.entry.desc = output.texture.info.desc;
  return output;
}

Result<CookedTexture> TextureCooker::describe(ImageReader& reader, const ContentChoice& choice,
                                              ImageReader& cooked) const {
  if (!is_picture(reader.info())) return describe_container(cooked.info().desc);
  TS_ASSIGN(const SourcePicture source, read_picture(reader, choice));
  CookedTexture entry = describe_picture(source.choice);
  entry.desc = cooked.info().desc;
  if (encoder_) {
    TS_ASSIGN(const image::Decoded encoded, image::read_all(cooked));
    const image::encode::EncoderInput input{source.picture, source.choice.content, source.is_srgb()};
    TS_ASSIGN(const std::optional<double> psnr, encoder_->measure(input, encoded));
    note_encoding(entry, psnr);
  }
  return entry;
}

// The levels, the output, and the largest level being compressed or padded.
std::uint64_t cooking_bytes(const ImageInfo& info) { return info.scratch_bytes + 5 * chain_bytes(info.desc); }

Result<image::Decoded> default_fallback() {
  constexpr std::uint32_t side = 8;
  image::Buffer texels;
  for (std::uint32_t i = 0; i < side * side; ++i)
    image::append_value(texels, (i + i / side) % 2 == 0 ? 0xFFFF00FFU : 0xFF000000U);
  const ImageInfo info{.desc = {.format = Format::rgba8_srgb, .extent = {side, side}}, .states_color_space = true};
  TS_ASSIGN(auto reader,
            image::layout_reader(memory_file("fallback", texels), info, {image::level_layout(info.desc, 0)}));
  return image::read_all(*image::with_mips(std::move(reader), "fallback", {.srgb = true}));
}

}  // namespace texstream::content

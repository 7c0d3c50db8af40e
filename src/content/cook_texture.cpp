#include "content/cook_texture.hpp"

#include "content/names.hpp"
#include "core/error.hpp"
#include "image/level_layout.hpp"
#include "image/mips.hpp"
#include "image/supercompression.hpp"
#include "image/texel_codec.hpp"

namespace texstream::content {
namespace {

/// Raise it whenever the same input cooks to other bytes, so that older output is not reused.
constexpr int cooker_version = 1;

bool matches(std::u32string_view pattern, std::u32string_view text) {
  // After a mismatch, the last star takes one more character.
  std::optional<std::pair<std::size_t, std::size_t>> retry;
  std::size_t p = 0;
  for (std::size_t t = 0; t < text.size();) {
    if (p < pattern.size() && pattern[p] == U'*') {
      retry = {++p, t};
    } else if (p < pattern.size() && (pattern[p] == U'?' || pattern[p] == text[t])) {
      ++p;
      ++t;
    } else if (retry) {
      p = retry->first;
      t = ++retry->second;
    } else {
      return false;
    }
  }
  return pattern.find_first_not_of(U'*', p) == std::u32string_view::npos;
}

std::optional<Content> content_by_rule(std::u32string_view name, const std::vector<ContentRule>& rules) {
  for (const ContentRule& rule : rules) {
    const std::u32string pattern = fold_case(normalize_name(rule.pattern).value_or(""));
    if (matches(pattern, name) || matches(pattern, name.substr(name.rfind(U'/') + 1))) return rule.content;
  }
  return std::nullopt;
}

std::optional<Content> content_by_ending(std::u32string_view name) {
  const std::u32string_view stem = name.substr(0, name.rfind(U'.'));
  const std::size_t separator = stem.find_last_of(U"_-. ");
  if (separator == std::u32string_view::npos) return std::nullopt;
  const auto ends_in = [ending = stem.substr(separator + 1)](std::initializer_list<std::u32string_view> endings) {
    return std::ranges::count(endings, ending) != 0;
  };
  if (ends_in({U"normal", U"normals", U"normalmap", U"nrm", U"nm", U"n"})) return Content::normal_map;
  if (ends_in({U"roughness", U"metallic", U"metalness", U"occlusion", U"ao", U"orm", U"height"})) return Content::data;
  return std::nullopt;
}

bool is_picture(const ImageInfo& info) {
  const FormatInfo& format = format_info(info.desc.format);
  return info.wants_mips && info.unit == ReadUnit::image && info.desc.levels == 1 && image::is_plain(format) &&
         format.numeric != Numeric::uint && format.numeric != Numeric::sint;
}

// Colour that no format can mark as sRGB stays unstated, and so does a guess: the request then decides, as it does
// for the loose file.
void state_color_space(ImageInfo& info, const Recipe& recipe) {
  const std::optional<Format> srgb = as_srgb(info.desc.format);
  if (recipe.content == Content::color) {
    info.desc.format = srgb.value_or(info.desc.format);
    info.states_color_space = srgb.has_value();
  } else {
    info.desc.format = as_linear(info.desc.format);
    info.states_color_space = !recipe.guessed || !srgb;
  }
}

}  // namespace

Recipe recipe_for(std::string_view name, const CookOptions& options) {
  const std::u32string folded = fold_case(name);
  std::optional<Content> content = content_by_rule(folded, options.rules);
  if (!content) content = options.content;
  const bool guessed = !content;
  if (!content) content = content_by_ending(folded).value_or(Content::color);
  const bool is_color = content == Content::color;
  return {*content, guessed && !is_color, is_color ? options.alpha_cutoff : std::nullopt, options.block_compress,
          options.zstd_level};
}

Result<Digest> input_digest(File& file, const Recipe& recipe) {
  const std::string settings =
      concat(cooker_version, " ", image::zstd_version(), " ", static_cast<int>(recipe.content), " ",
             int{recipe.guessed}, " ", std::bit_cast<std::uint32_t>(recipe.alpha_cutoff.value_or(0)), " ",
             int{recipe.block_compress}, " ", recipe.zstd_level);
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

Result<image::Decoded> cook_texture(std::unique_ptr<ImageReader> reader, const std::string& name,
                                    const Recipe& recipe) {
  if (!is_picture(reader->info())) return image::read_all(*reader);
  const Numeric numeric = format_info(reader->info().desc.format).numeric;
  const bool is_unsigned = numeric == Numeric::unorm || numeric == Numeric::srgb;
  const bool may_be_srgb = numeric == Numeric::srgb || (is_unsigned && !reader->info().states_color_space);
  const image::MipOptions mips{recipe.content, may_be_srgb && recipe.content == Content::color, recipe.alpha_cutoff};
  TS_ASSIGN(image::Decoded texture, image::read_all(*image::with_mips(std::move(reader), name, mips)));
  if (recipe.block_compress && is_unsigned) {
    TS_ASSIGN(texture, image::block_compress(std::move(texture), recipe.content));
  }
  if (may_be_srgb) state_color_space(texture.info, recipe);
  return texture;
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

#include "core/arithmetic.hpp"
#include "core/error.hpp"
#include "image/ktx.hpp"
#include "image/texel_codec.hpp"

namespace texstream::image {
namespace {

constexpr std::uint64_t most_metadata_bytes = 16_MiB;

Shape shape_of(const KtxCounts& counts) {
  const bool is_array = counts.layers != 0;
  if (counts.faces == 6) return is_array ? Shape::cube_array : Shape::cube;
  // Some writers give 2D arrays a depth of 1.
  if (counts.depth > 1 || (counts.depth == 1 && !is_array)) return Shape::d3;
  if (counts.height == 0) return is_array ? Shape::d1_array : Shape::d1;
  return is_array ? Shape::d2_array : Shape::d2;
}

std::optional<Swizzle> parse_swizzle(std::string_view text) {
  if (text.size() != 4 || text.find_first_not_of(ktx_swizzle_letters) != std::string_view::npos) return std::nullopt;
  const auto channel = [&](std::size_t i) { return static_cast<Channel>(ktx_swizzle_letters.find(text[i])); };
  return Swizzle{channel(0), channel(1), channel(2), channel(3)};
}

// KTX2 writes "rd", KTX "S=r,T=d".
std::string parse_orientation(std::string_view text) {
  std::string letters;
  for (const char letter : text) {
    if (letters.size() < 3 && std::string_view("rlduoi").find(letter) != std::string_view::npos) letters += letter;
  }
  return letters;
}

void apply_entry(ImageInfo& info, std::string_view key, std::string_view value, const File& file) {
  if (key == "KTXorientation" || key == "KTXOrientation") {
    if (std::string letters = parse_orientation(value); !letters.empty()) info.orientation = std::move(letters);
  } else if (key == ktx_unstated_color_space) {
    info.states_color_space = false;
  } else if (key == "KTXswizzle" && format_info(info.desc.format).aspect == Aspect::color) {
    if (const std::optional<Swizzle> swizzle = parse_swizzle(value)) {
      info.desc.swizzle = compose(info.desc.swizzle, *swizzle);
    } else {
      info.warnings.push_back(concat(file.name(), ": its KTXswizzle is not four of \"rgba01\", and is ignored"));
    }
  }
}

}  // namespace

Result<void> describe_ktx_shape(ImageInfo& info, const KtxCounts& counts, const File& file, const ImageLimits& limits) {
  if (counts.faces > 1 && counts.faces != 6) {
    return fail(ErrorCode::damaged, "it has ", counts.faces, " faces, but a cube map needs all 6");
  }
  if (counts.depth > 1 && counts.layers > 1) {
    return fail(ErrorCode::unsupported, "it is an array of 3D textures, which no GPU has; save each by itself");
  }
  TextureDesc& desc = info.desc;
  desc.shape = shape_of(counts);
  desc.extent = {counts.width, std::max(counts.height, 1U), std::max(counts.depth, 1U)};
  desc.layers = std::max(counts.layers, 1U);
  desc.levels = std::clamp(counts.levels, 1U, full_level_count(desc.extent));
  if (desc.levels < counts.levels) {
    info.warnings.push_back(
        concat(file.name(), ": it declares ", counts.levels, " levels, but ", desc.extent, " has only ", desc.levels));
  }
  info.wants_mips = counts.levels == 0;
  return check_header(desc, limits);
}

Error wrong_level_size(std::uint32_t level, std::uint64_t found, std::uint64_t needed) {
  return fail(ErrorCode::damaged, "level ", level, " has ", found, " bytes, but its size and format need ", needed);
}

Result<void> read_ktx_metadata(ImageInfo& info, Probe& probe, std::uint64_t offset, std::uint64_t size,
                               bool big_endian) {
  if (size == 0) return {};
  const File& file = probe.file();
  TS_ASSIGN(Bytes block, probe.at(offset, std::min(size, most_metadata_bytes)));
  while (block.size() >= 4) {
    const std::uint32_t entry_bytes = load_ktx_word(block, 0, big_endian);
    if (entry_bytes > block.size() - 4) {
      info.warnings.push_back(concat(file.name(), ": its metadata is damaged, and partly ignored"));
      break;
    }
    const std::string_view entry = as_text(block.subspan(4, entry_bytes));
    if (const std::size_t end = entry.find('\0'); end != std::string_view::npos) {
      const std::string_view value = entry.substr(end + 1);
      apply_entry(info, entry.substr(0, end), value.substr(0, value.find('\0')), file);
    }
    block = block.subspan(std::min<std::uint64_t>(4 + round_up(entry_bytes, 4), block.size()));
  }
  return {};
}

}  // namespace texstream::image

#include "hall/painted_source.hpp"

#include <cstring>

#include <glm/gtc/color_space.hpp>

#include "support/text.hpp"

namespace texstream::tool::hall {
namespace {

constexpr std::size_t texel_bytes = 4;
constexpr std::uint32_t last_painted = Field::levels - 1;

void encode(std::span<const Color> colors, std::byte* out) {
  constexpr std::uint32_t steps = 4095;
  static const auto srgb = [] {
    std::array<std::uint8_t, steps + 1> table = {};
    for (std::uint32_t i = 0; i <= steps; ++i) {
      table[i] = static_cast<std::uint8_t>(
          std::lround(255 * glm::convertLinearToSRGB(Color(static_cast<float>(i) / steps)).r));
    }
    return table;
  }();
  const auto code = [](float light) { return srgb[whole(saturate(light) * steps + 0.5F)]; };
  for (const Color& color : colors) {
    const std::array<std::uint8_t, texel_bytes> texel = {code(color.r), code(color.g), code(color.b), 255};
    std::memcpy(out, texel.data(), texel_bytes);
    out += texel_bytes;
  }
}

class PaintedReader final : public ImageReader {
 public:
  PaintedReader(Pattern pattern, const Design& design, std::uint32_t first_level)
      : pattern_(pattern), design_(design), first_level_(first_level) {
    const Extent extent{whole(design.size.x) >> first_level, whole(design.size.y) >> first_level};
    const glm::uvec2 small = size_of(last_painted);
    info_ = {.desc = {.format = Format::rgba8_srgb, .extent = extent, .levels = full_level_count(extent)},
             .unit = ReadUnit::bytes,
             .scratch_bytes = sizeof(Color) * (std::size_t{small.x} * small.y + extent.width),
             .states_color_space = true,
             .container = "generated"};
  }

  [[nodiscard]] const ImageInfo& info() const override { return info_; }

  Result<void> read(std::span<const LevelPart> parts, std::pmr::memory_resource& scratch) override {
    if (!painter_) painter_ = pattern_(design_);
    std::pmr::vector<Color> row(info_.desc.extent.width, &scratch);
    std::pmr::vector<Color> small(&scratch);
    for (const LevelPart& part : parts) {
      const std::uint32_t level = part.level + first_level_;
      const std::uint32_t width = size_of(level).x;
      if (level > last_painted && small.empty()) paint_small(small);
      for (std::size_t done = 0; done < part.out.size();) {
        const auto texel = static_cast<std::uint32_t>((part.offset + done) / texel_bytes);
        const glm::uvec2 first(texel % width, texel / width);
        const std::span run(row.data(), std::min<std::size_t>(width - first.x, (part.out.size() - done) / texel_bytes));
        level > last_painted ? average(small, level, first, run) : painter_(level, first, run);
        encode(run, &part.out[done]);
        done += run.size() * texel_bytes;
      }
    }
    return {};
  }

 private:
  [[nodiscard]] glm::uvec2 size_of(std::uint32_t level) const {
    return glm::max(glm::uvec2(design_.size) >> level, 1U);
  }

  void paint_small(std::pmr::vector<Color>& small) const {
    const glm::uvec2 size = size_of(last_painted);
    small.resize(std::size_t{size.x} * size.y);
    for (std::uint32_t y = 0; y < size.y; ++y)
      painter_(last_painted, {0, y}, {&small[std::size_t{y} * size.x], size.x});
  }

  // Where a texel is larger than the pattern's details, only a true average will do.
  void average(std::span<const Color> small, std::uint32_t level, glm::uvec2 at, std::span<Color> out) const {
    const glm::uvec2 size = size_of(last_painted);
    for (Color& color : out) {
      const glm::uvec2 from = at * size / size_of(level);
      const glm::uvec2 to = (at + 1U) * size / size_of(level);
      color = Color(0);
      for (std::size_t y = from.y; y < to.y; ++y) {
        for (std::size_t x = from.x; x < to.x; ++x) color += small[y * size.x + x];
      }
      color /= static_cast<float>((to.x - from.x) * (to.y - from.y));
      ++at.x;
    }
  }

  Pattern pattern_;
  const Design& design_;
  std::uint32_t first_level_;
  ImageInfo info_;
  /// Made by the first read(), since opening should be cheap.
  Painter painter_;
};

}  // namespace

// Every pattern needs the noise fields, which are slow to make. If the first load made them, all loads would wait for
// it while the tour's frames went by, and on a busy machine the tour could end with nothing loaded.
PaintedSource::PaintedSource(std::uint32_t first_level) : first_level_(first_level) { (void)fields(); }

ResourceId PaintedSource::add(std::string name, Pattern pattern, Design design) {
  const std::scoped_lock lock(mutex_);
  design.seed = hash(static_cast<std::uint32_t>(recipes_.size()));
  recipes_.push_back({std::move(name), pattern, std::move(design)});
  return ResourceId{recipes_.size() - 1};
}

const PaintedSource::Recipe* PaintedSource::find_recipe(ResourceId id) const {
  const std::scoped_lock lock(mutex_);
  const auto number = static_cast<std::size_t>(id);
  return number < recipes_.size() ? &recipes_[number] : nullptr;
}

Result<std::unique_ptr<ImageReader>> PaintedSource::open(ResourceId id, const DecodeOptions& /*options*/) {
  const Recipe* recipe = find_recipe(id);
  if (!recipe) return Error{ErrorCode::not_found, join(name(id), ": the hall has no such texture")};
  return std::make_unique<PaintedReader>(recipe->pattern, recipe->design, first_level_);
}

std::string PaintedSource::name(ResourceId id) const {
  const Recipe* recipe = find_recipe(id);
  return recipe ? recipe->name : Source::name(id);
}

}  // namespace texstream::tool::hall

#include "image/mips.hpp"

#include <cmath>

#include "core/error.hpp"
#include "image/downsample.hpp"
#include "image/texel_codec.hpp"

namespace texstream::image {
namespace {

template <class Visit>
void for_each_texel(const FormatInfo& format, Bytes stored, Visit visit) {
  in_batches(stored.size() / format.block_bytes, [&](std::size_t first, std::span<Texel> texels) {
    unpack(format, stored.subspan(first * format.block_bytes), texels);
    for (const Texel& texel : texels) visit(texel);
  });
}

/// Scales the alpha of small levels so that as many texels pass an alpha test as in level 0.
class Coverage {
 public:
  Coverage(const Filter& filter, float cutoff, Bytes base)
      : format_(format_info(filter.format)), alpha_(*filter.alpha), cutoff_(cutoff) {
    double passing = 0;
    for_each_texel(format_, base, [&](const Texel& texel) { passing += texel[alpha_] >= cutoff ? 1 : 0; });
    share_ = passing / texel_count(base);
  }

  void restore(MutableBytes level) const {
    const float scale = find_scale(level);
    in_batches(level.size() / format_.block_bytes, [&](std::size_t first, std::span<Texel> texels) {
      const MutableBytes stored = level.subspan(first * format_.block_bytes);
      unpack(format_, stored, texels);
      for (Texel& texel : texels) texel[alpha_] = std::min(texel[alpha_] * scale, 1.F);
      pack(format_, texels, stored);
    });
  }

 private:
  static constexpr float steps = 255;

  [[nodiscard]] double texel_count(Bytes level) const {
    const std::size_t count = level.size() / format_.block_bytes;
    return static_cast<double>(count);
  }

  // Finds the least alpha that should pass, nearest to the cutoff among equals, and scales it to the cutoff.
  [[nodiscard]] float find_scale(Bytes level) const {
    std::array<double, 257> at_least{};
    for_each_texel(format_, level, [&](const Texel& texel) {
      at_least[static_cast<std::size_t>(std::lround(std::min(std::max(0.F, texel[alpha_]), 1.F) * steps))] += 1;
    });
    for (std::size_t step = 256; step-- > 0;) at_least[step] += at_least[step + 1];

    const float least_passing = std::ceil(cutoff_ * steps);
    const auto badness = [&, wanted = share_ * texel_count(level)](std::size_t step) {
      return std::pair(std::abs(at_least[step] - wanted), std::abs(static_cast<float>(step) - least_passing));
    };
    std::size_t best = 1;
    for (std::size_t step = 2; step < 256; ++step) {
      if (badness(step) < badness(best)) best = step;
    }
    const auto threshold = static_cast<float>(best);
    // Scaling down crowds neighbouring values, so put the point between two steps on the point where rounding turns.
    return threshold <= least_passing ? least_passing / threshold : (least_passing - 0.5F) / (threshold - 0.5F);
  }

  const FormatInfo& format_;
  std::uint32_t alpha_;
  float cutoff_;
  double share_ = 0;
};

Filter choose_filter(const ImageInfo& info, const MipOptions& options) {
  const FormatInfo& format = format_info(info.desc.format);
  const Swizzle view = resolve(format, info.desc.swizzle);
  Filter filter{.format = format.format, .srgb = options.srgb};
  if (is_stored(view.a)) filter.alpha = static_cast<std::uint32_t>(view.a);
  if (options.content == Content::color) filter.weighted = filter.alpha && !info.premultiplied;
  const bool holds_vectors = view.r <= Channel::b && view.g <= Channel::b && view.r != view.g;
  if (options.content == Content::normal_map && holds_vectors) {
    filter.normals = format.numeric == Numeric::snorm ? Normals::direct : Normals::biased;
  }
  return filter;
}

// Floats may hold normals in either form, and only one has negative values.
bool has_negative_floats(const FormatInfo& format, Bytes stored) {
  if (format.numeric != Numeric::sfloat) return false;
  bool found = false;
  for_each_texel(format, stored, [&](const Texel& texel) { found = found || texel[0] < -0.01F || texel[1] < -0.01F; });
  return found;
}

class MipReader final : public Reader {
 public:
  MipReader(std::unique_ptr<ImageReader> inner, std::string name, ImageInfo info, const MipOptions& options)
      : Reader(std::move(name), std::move(info)),
        inner_(std::move(inner)),
        filter_(choose_filter(inner_->info(), options)),
        cutoff_(filter_.alpha ? options.alpha_cutoff : std::nullopt) {}

 private:
  // Levels that were asked for are made in place. The others alternate between two buffers.
  Result<void> fill(Parts parts, std::pmr::memory_resource& scratch) override {
    const TextureDesc& desc = info().desc;
    const std::uint32_t last = parts.back().level;
    const auto spare_bytes = [&](std::uint32_t parity) -> std::uint64_t {
      for (std::uint32_t level = parity; level <= last; level += 2) {
        if (find(parts, level).empty()) return level_bytes(desc, level);
      }
      return 0;
    };
    const ScratchBuffer even(scratch, spare_bytes(0));
    const LevelPart base{.out = place(parts, 0, even)};
    TS_TRY(inner_->read({&base, 1}, scratch));
    if (last == 0) return {};

    Filter filter = filter_;
    if (filter.normals != Normals::none && has_negative_floats(format_info(desc.format), base.out)) {
      filter.normals = Normals::direct;
    }
    std::vector<Coverage> coverage;
    for (std::uint32_t layer = 0; cutoff_ && layer < layer_count(desc); ++layer) {
      coverage.emplace_back(filter, *cutoff_, layer_of(base.out, layer));
    }

    const ScratchBuffer odd(scratch, spare_bytes(1));
    MutableBytes above = base.out;
    for (std::uint32_t level = 1; level <= last; ++level) {
      const MutableBytes below = place(parts, level, level % 2 == 0 ? even : odd);
      for (std::uint32_t layer = 0; layer < layer_count(desc); ++layer) {
        downsample(filter, level_extent(desc, level - 1), layer_of(above, layer), layer_of(below, layer), scratch);
      }
      above = below;
    }
    // Only now, so that each level was made from unscaled alpha.
    for (const LevelPart& part : parts.subspan(parts.front().level == 0 ? 1 : 0)) {
      for (std::uint32_t layer = 0; layer < coverage.size(); ++layer)
        coverage[layer].restore(layer_of(part.out, layer));
    }
    return {};
  }

  static MutableBytes find(Parts parts, std::uint32_t level) {
    const auto part = std::ranges::find(parts, level, &LevelPart::level);
    return part == parts.end() ? MutableBytes() : part->out;
  }

  [[nodiscard]] MutableBytes place(Parts parts, std::uint32_t level, const ScratchBuffer& spare) const {
    const MutableBytes asked = find(parts, level);
    return asked.empty() ? spare.bytes().first(level_bytes(info().desc, level)) : asked;
  }

  [[nodiscard]] MutableBytes layer_of(MutableBytes level, std::uint32_t layer) const {
    const std::size_t size = level.size() / layer_count(info().desc);
    return level.subspan(layer * size, size);
  }

  std::unique_ptr<ImageReader> inner_;
  Filter filter_;
  std::optional<float> cutoff_;
};

}  // namespace

Result<void> check_alpha_cutoff(std::optional<float> cutoff) {
  if (cutoff && !(*cutoff > 0 && *cutoff <= 1))
    return fail(ErrorCode::invalid_argument, "the alpha cutoff must be above 0 and at most 1");
  return {};
}

std::unique_ptr<ImageReader> with_mips(std::unique_ptr<ImageReader> inner, std::string name,
                                       const MipOptions& options) {
  ImageInfo info = inner->info();
  TextureDesc& desc = info.desc;
  desc.levels = full_level_count(desc.extent);
  info.unit = ReadUnit::image;
  info.wants_mips = false;
  info.scratch_bytes =
      level_bytes(desc, 0) + std::max(info.scratch_bytes, level_bytes(desc, 1) + downsample_scratch_bytes(desc.extent));
  return std::make_unique<MipReader>(std::move(inner), std::move(name), std::move(info), options);
}

}  // namespace texstream::image

#include "simulation/sim_source.hpp"

#include <array>
#include <cstring>

namespace texstream::sim {
namespace {

void fill(const Version& version, std::uint32_t level, std::uint64_t offset, std::span<std::byte> out) {
  const std::uint64_t seed = mix(version.number + level);
  for (std::uint64_t at = offset; at < offset + out.size();) {
    const std::uint64_t word = mix(seed + at / 8);
    const std::uint64_t count = std::min(8 - at % 8, offset + out.size() - at);
    std::memcpy(&out[at - offset], std::as_bytes(std::span(&word, 1)).data() + at % 8, count);
    at += count;
  }
}

bool matches(const Version& version, const TexelStore& texels) {
  const std::uint32_t first = version.desc.levels - texels.desc().levels;
  if (first >= version.desc.levels || from_level(version.desc, first) != texels.desc()) return false;
  Bytes expected;
  for (std::uint32_t level = 0; level < texels.desc().levels; ++level) {
    expected.resize(texels.level(level).size());
    fill(version, first + level, 0, expected);
    if (expected != texels.level(level)) return false;
  }
  return true;
}

}  // namespace

Shape random_shape(Chance& chance) {
  return chance.one_in(2) ? Shape::d2
                          : chance.of({Shape::d1, Shape::d1_array, Shape::d2_array, Shape::d3, Shape::cube});
}

TextureDesc random_desc(Chance& chance, Shape shape, Format format, std::uint32_t greatest_side) {
  TextureDesc desc{format, shape, {chance.between(1, greatest_side), chance.between(1, greatest_side)}};
  if (shape == Shape::d1 || shape == Shape::d1_array) desc.extent.height = 1;
  if (shape == Shape::cube) desc.extent.width = desc.extent.height = (desc.extent.width + 1) / 2;
  if (shape == Shape::d3) desc.extent.depth = chance.between(1, 4);
  if (is_array(shape)) desc.layers = chance.between(1, 3);
  desc.levels = chance.one_in(4) ? chance.between(1, full_level_count(desc.extent)) : full_level_count(desc.extent);
  return desc;
}

bool is_one_of(const SimImage& image, std::span<const Version> versions) {
  if (image.spec().owner == 0) return false;
  if (!image.known_as) {
    const auto found = std::find_if(versions.rbegin(), versions.rend(),
                                    [&](const Version& version) { return matches(version, image.texels); });
    if (found != versions.rend()) image.known_as = found->number;
  }
  return std::ranges::find(versions, image.known_as, &Version::number) != versions.end();
}

bool has_layer(const SimImage& image, std::uint32_t layer, std::span<const Version> versions) {
  const auto holds = [&](const Version& version) {
    const std::uint32_t first = version.desc.levels - image.desc().levels;
    Bytes expected;
    for (std::uint32_t level = 0; level < image.desc().levels; ++level) {
      expected.resize(level_bytes(version.desc, first + level));
      fill(version, first + level, 0, expected);
      const auto held = std::span(image.texels.level(level)).subspan(layer * expected.size(), expected.size());
      if (!std::ranges::equal(held, expected)) return false;
    }
    return true;
  };
  return std::any_of(versions.rbegin(), versions.rend(), holds);
}

bool is_fallback(const SimImage& image, ShaderIndex which, Shape shape) {
  constexpr std::array<std::array<std::uint8_t, 4>, reserved_slot_count> first_texels{
      {{0, 0, 0, 255}, {255, 255, 255, 255}, {128, 128, 255, 255}, {10, 10, 10, 0}, {255, 0, 255, 255}}};
  const auto expected = std::as_bytes(std::span(first_texels[static_cast<std::size_t>(which)]));
  return image.spec().owner == 0 && !image.lent && image.desc().shape == shape &&
         std::ranges::equal(std::span(image.texels.level(0)).first(4), expected);
}

class SimSource::Reader final : public ImageReader {
 public:
  Reader(SimSource& source, const Version& version)
      : source_(source),
        version_(version),
        info_{.desc = version.desc, .unit = version.unit, .revision = version.number} {
    ++source_.readers_;
  }
  ~Reader() override { --source_.readers_; }

  [[nodiscard]] const ImageInfo& info() const override { return info_; }

  Result<void> read(std::span<const LevelPart> parts, std::pmr::memory_resource& /*scratch*/) override {
    source_.jobs_.wait_for_storage();
    for (const LevelPart& part : parts) {
      const std::uint64_t size = level_bytes(version_.desc, part.level);
      require(info_.unit == ReadUnit::bytes ? part.offset + part.out.size() <= size
                                            : part.offset == 0 && part.out.size() == size,
              "a read breaks the reader's unit");
      // A read that comes up short leaves rubbish behind.
      std::ranges::fill(part.out, std::byte{0xEE});
      if (source_.chance_.fault(source_.fault_odds_)) return Error{ErrorCode::interrupted, "the read came up short"};
      if (version_.health == Version::Health::damaged && part.level == 0)
        return Error{ErrorCode::damaged, "level 0 is damaged"};
      fill(version_, part.level, part.offset, part.out);
    }
    return {};
  }

 private:
  SimSource& source_;
  Version version_;
  ImageInfo info_;
};

SimSource::SimSource(Chance& chance, SimJobs& jobs, std::uint32_t count, std::optional<Shape> shape)
    : chance_(chance), jobs_(jobs), fault_odds_(chance.of({0U, 8U, 80U})), resources_(count) {
  for (std::uint32_t id = 0; id < count; ++id) {
    resources_[id].shape = shape ? *shape : random_shape(chance);
    rewrite(ResourceId{id});
  }
}

std::shared_ptr<SimSource> SimSource::of_frames(Chance& chance, SimJobs& jobs, std::uint32_t count) {
  auto source = std::make_shared<SimSource>(chance, jobs, count, Shape::d2);
  source->only_desc_ = random_desc(chance, Shape::d2, Format::rgba8_unorm, 16);
  for (Resource& frame : source->resources_) frame.versions.back().desc = *source->only_desc_;
  return source;
}

SimSource::~SimSource() { require(readers_ == 0, "a reader outlives its source"); }

void SimSource::rewrite(ResourceId id) {
  Resource& file = resource(id);
  const bool can_compress = file.shape != Shape::d1 && file.shape != Shape::d1_array && file.shape != Shape::d3;
  const Format format = can_compress && chance_.one_in(3)
                            ? chance_.of({Format::bc1_rgba_unorm, Format::bc7_unorm})
                            : chance_.of({Format::rgba8_unorm, Format::r8_unorm, Format::rgb32_float});
  Version version{chance_.next(), random_desc(chance_, file.shape, format, format == Format::rgb32_float ? 20 : 48),
                  chance_.of({ReadUnit::bytes, ReadUnit::level, ReadUnit::image})};
  if (!file.versions.empty() && chance_.one_in(2)) version.desc = file.versions.back().desc;
  if (only_desc_) version.desc = *only_desc_;
  if (chance_.fault(6)) version.health = chance_.of({Version::Health::missing, Version::Health::damaged});
  file.versions.push_back(version);
}

Result<std::unique_ptr<ImageReader>> SimSource::open(ResourceId id, const DecodeOptions& /*options*/) {
  jobs_.wait_for_storage();
  const Version& version = resource(id).versions.back();
  if (chance_.fault(fault_odds_)) return Error{ErrorCode::interrupted, "the open was interrupted"};
  if (version.health == Version::Health::missing) return Error{ErrorCode::not_found, "no such file"};
  return std::make_unique<Reader>(*this, version);
}

}  // namespace texstream::sim

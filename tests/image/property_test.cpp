// Seeded, so every run tries the same cases.
#include <iterator>
#include <sstream>

#include <rapidcheck.h>
#include <rapidcheck/detail/TestListenerAdapter.h>

#include "support/loading.hpp"
#include "support/pictures.hpp"

namespace texstream::test {
namespace {

void holds(const std::function<void()>& property, int runs = 150) {
  rc::detail::TestParams params;
  params.seed = 20260101;
  params.maxSuccess = runs;
  rc::detail::TestListenerAdapter silent;
  const std::unordered_map<std::string, rc::detail::Reproduce> no_reproductions;
  const rc::detail::TestResult result =
      rc::detail::checkTestable(property, rc::detail::TestMetadata(), params, silent, no_reproductions);
  std::ostringstream message;
  rc::detail::printResultMessage(result, message);
  EXPECT_TRUE(result.is<rc::detail::SuccessResult>()) << message.str();
}

std::uint32_t pick(std::size_t least, std::size_t most) {
  return *rc::gen::resize(rc::kNominalSize,
                          rc::gen::inRange(static_cast<std::uint32_t>(least), static_cast<std::uint32_t>(most + 1)));
}

struct Spelling {
  Format format;
  Ktx1Format gl;
  DdsFormat dds;
};

const Spelling& any_format() {
  static const std::vector<Spelling> spellings{
      {Format::r8_unorm, {0x1401, 1, 0x1903, 0x8229}, {.dxgi = 61}},
      {Format::rgba8_srgb, {0x1401, 1, 0x1908, 0x8C43}, {.dxgi = 29}},
      {Format::r5g6b5_unorm, {0x8363, 2, 0x1907, 0x8D62}, {.dxgi = 85}},
      {Format::r16_float, {0x140B, 2, 0x1903, 0x822D, true}, {.dxgi = 54}},
      {Format::rgb32_float, {0x1406, 4, 0x1907, 0x8815, true}, {.dxgi = 6}},
      {Format::bc1_rgba_srgb, {0, 1, 0, 0x8C4D}, {.dxgi = 72}},
      {Format::bc7_unorm, {0, 1, 0, 0x8E8C, true}, {.dxgi = 98}},
      {Format::astc_10x6_srgb, {0, 1, 0, 0x93D9}, {.dxgi = 171}},
  };
  return spellings[pick(0, spellings.size() - 1)];
}

TextureDesc any_texture(Format format) {
  TextureDesc desc{format, static_cast<Shape>(pick(0, 6)), {pick(1, 21)}};
  if (desc.shape >= Shape::d2) desc.extent.height = is_cube(desc.shape) ? desc.extent.width : pick(1, 21);
  if (desc.shape == Shape::d3) desc.extent.depth = pick(1, 5);
  if (is_array(desc.shape)) desc.layers = pick(2, 3);
  desc.levels = pick(1, full_level_count(desc.extent));
  return desc;
}

using Writer = std::function<Bytes(const TextureDesc&, const Levels&, const Spelling&)>;

void any_texture_comes_back(const Writer& write) {
  holds([&] {
    const Spelling& spelling = any_format();
    const TextureDesc desc = any_texture(spelling.format);
    const Levels levels = noise_levels(desc);
    const Opened reader = open_bytes(write(desc, levels, spelling));
    const std::uint32_t first = pick(0, desc.levels - 1);
    const Loaded loaded = must(load(reader, first));
    RC_ASSERT((loaded.info.desc == desc));
    RC_ASSERT(std::ranges::equal(loaded.levels, std::span(levels).subspan(first)));
    if (loaded.info.unit != ReadUnit::bytes) return;

    const std::uint32_t offset = pick(0, levels[first].size() - 1);
    Bytes run(pick(1, levels[first].size() - offset));
    const LevelPart part{first, offset, run};
    must((*reader)->read({&part, 1}, *std::pmr::null_memory_resource()));
    RC_ASSERT(std::ranges::equal(run, std::span(levels[first]).subspan(offset, run.size())));
  });
}

TEST(Property, AnyKtx2ComesBack) {
  any_texture_comes_back([](const TextureDesc& desc, const Levels& levels, const Spelling& /*spelling*/) {
    return make_ktx2(desc, levels,
                     std::array{Supercompression::none, Supercompression::zstd, Supercompression::zlib}[pick(0, 2)]);
  });
}

TEST(Property, AnyKtx1ComesBack) {
  any_texture_comes_back([](const TextureDesc& desc, const Levels& levels, const Spelling& spelling) {
    return make_ktx1(desc, levels, spelling.gl);
  });
}

TEST(Property, AnyDdsComesBack) {
  any_texture_comes_back([](const TextureDesc& desc, const Levels& levels, const Spelling& spelling) {
    return make_dds(desc, levels, spelling.dds);
  });
}

TEST(Property, AnyPngComesBack) {
  holds(
      [] {
        const std::uint32_t width = pick(1, 20);
        const std::uint32_t height = pick(1, 20);
        const std::size_t channels = pick(1, 4);
        const std::size_t sample_bytes = pick(1, 2);
        const Bytes texels = noise(sample_bytes * channels * width * height, pick(0, 999));
        Bytes expected;
        for (std::size_t at = 0; at < texels.size(); at += channels * sample_bytes) {
          put(expected, std::span(texels).subspan(at, channels * sample_bytes));
          if (channels == 3) put(expected, 0xFFFF, sample_bytes);
        }
        const Bytes file = make_png(width, height, static_cast<std::uint32_t>(channels), texels, pick(0, 3) == 0);
        RC_ASSERT(std::ranges::equal(must(load(open_bytes(file))).levels[0], expected));
      },
      400);
}

TEST(Property, AGeneratedLevelIsTheSameWhicheverOthersAreRead) {
  holds([] {
    const std::uint32_t width = pick(1, 24);
    const std::uint32_t height = pick(1, 24);
    const Bytes file = make_png(width, height, 4, noise(std::size_t{4} * width * height));
    const auto cutoff = pick(0, 1) == 0 ? std::optional(0.4F) : std::nullopt;
    const Opened reader =
        imported(open_bytes(file), bare_device(static_cast<Content>(pick(0, 2)), {.alpha_cutoff = cutoff}));
    const Levels all = must(load(reader)).levels;
    const std::uint32_t level = pick(0, all.size() - 1);
    Bytes alone(all[level].size());
    const LevelPart part{.level = level, .out = alone};
    must((*reader)->read({&part, 1}, *std::pmr::new_delete_resource()));
    RC_ASSERT(std::ranges::equal(alone, all[level]));
  });
}

TEST(Property, ChangedBytesGiveATextureOrAnErrorThatNamesTheFile) {
  const std::map<std::string, Bytes> samples = sample_files();
  holds(
      [&] {
        Bytes file = std::next(samples.begin(), pick(0, samples.size() - 1))->second;
        for (std::uint32_t changes = pick(1, 3); changes > 0; --changes)
          file[pick(0, file.size() - 1)] = static_cast<std::byte>(pick(0, 255));
        const Result<Loaded> loaded = load(open_bytes(file, {.limits = {.max_decoded_bytes = 1_MiB}}));
        RC_ASSERT((loaded ? validate(loaded->info.desc).has_value() : loaded.error().message.starts_with("sample: ")));
      },
      2000);
}

}  // namespace
}  // namespace texstream::test

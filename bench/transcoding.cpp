// texstream_transcoding FILE [--error]: transcodes level 0 of a Basis Universal file with mips to each target, once.
// Prints the target's name in basisu, the milliseconds, those of the first use, and if asked the mean squared error
// against RGBA8. transcoding.py compares these with basisu's.
#include <algorithm>
#include <chrono>
#include <cmath>
#include <iostream>

#include "image/import.hpp"
#include "support/files.hpp"

namespace texstream::bench {
namespace {

struct TranscodingTarget {
  const char* name;
  Format format;
  /// The stored channels that it holds, where they are not all.
  std::optional<Swizzle> view = std::nullopt;
};

constexpr Swizzle rgb{Channel::r, Channel::g, Channel::b, Channel::one};
constexpr Swizzle red{Channel::r, Channel::zero, Channel::zero, Channel::one};
constexpr Swizzle red_and_alpha{Channel::r, Channel::a, Channel::zero, Channel::one};

constexpr auto transcoding_targets = std::to_array<TranscodingTarget>({
    {"BC1_RGB", Format::bc1_rgb_unorm, rgb},
    {"BC3_RGBA", Format::bc3_unorm},
    {"BC4_R", Format::bc4_unorm, red},
    {"BC5_RG", Format::bc5_unorm, red_and_alpha},
    {"BC7_RGBA", Format::bc7_unorm},
    {"ASTC_LDR_4X4_RGBA", Format::astc_4x4_unorm},
    {"ETC1_RGB", Format::etc2_rgb8_unorm, rgb},
    {"ETC2_RGBA", Format::etc2_rgba8_unorm},
    {"ETC2_EAC_R11", Format::eac_r11_unorm, red},
    {"ETC2_EAC_RG11", Format::eac_rg11_unorm, red_and_alpha},
    {"RGBA32", Format::rgba8_unorm},
});

double timed_read(ImageReader& reader, std::uint32_t level, test::Bytes& texels) {
  texels.resize(level_bytes(reader.info().desc, level));
  // This memory is already touched, as that of a streamer's scratch pool is.
  test::Bytes room(reader.info().scratch_bytes + 4096);
  std::pmr::monotonic_buffer_resource scratch(room.data(), room.size());
  const LevelPart part{.level = level, .out = texels};
  const auto start = std::chrono::steady_clock::now();
  reader.read({&part, 1}, scratch).value();
  return std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start).count();
}

/// What a shader would read from `blocks`, as RGBA8.
test::Bytes shown_texels(TextureDesc desc, const test::Bytes& blocks) {
  desc.levels = 1;
  const test::Bytes file = test::make_ktx2(desc, {blocks});
  const image::ImportTarget plain{.content = Content::data,
                                  .can_sample = [](Format format) { return format == Format::rgba32_float; },
                                  .max_side = UINT32_MAX};
  const auto reader = image::import(open_image(memory_file("blocks", file)).value(), "blocks", plain).value();
  std::vector<float> values(level_bytes(reader->info().desc, 0) / sizeof(float));
  const LevelPart part{.out = std::as_writable_bytes(std::span(values))};
  reader->read({&part, 1}, *std::pmr::new_delete_resource()).value();
  test::Bytes texels(values.size());
  std::ranges::transform(values, texels.begin(), [](float value) { return std::byte(std::lround(255 * value)); });
  return texels;
}

double mean_squared_error(const test::Bytes& found, const test::Bytes& exact, std::size_t channels) {
  double sum = 0;
  for (std::size_t i = 0; i < found.size(); ++i) {
    const int error = static_cast<int>(found[i]) - static_cast<int>(exact[i]);
    sum += error * error;
  }
  return 4 * sum / static_cast<double>(found.size() * channels);
}

void measure(const test::Bytes& file, const TranscodingTarget& target, bool with_error) {
  const auto open_as = [&](Format wanted) {
    auto reader = open_image(memory_file("input", file)).value();
    reader->transcode([=](Format format) { return format == wanted; },
                      target.view.value_or(reader->info().desc.swizzle));
    return reader;
  };
  const auto reader = open_as(target.format);
  const TextureDesc& desc = reader->info().desc;
  // An opaque file is never given a format with alpha where there is one without.
  if (as_linear(desc.format) != target.format) return;
  // basisu has its tables before it starts its clock, so the smallest level comes first, and makes ours.
  test::Bytes blocks;
  const double first_use = timed_read(*reader, desc.levels - 1, blocks);
  std::cout << target.name << ' ' << timed_read(*reader, 0, blocks) << ' ' << first_use;
  if (with_error) {
    const auto exact = open_as(Format::rgba8_unorm);
    test::Bytes texels;
    timed_read(*exact, 0, texels);
    std::cout << ' '
              << mean_squared_error(shown_texels(desc, blocks), shown_texels(exact->info().desc, texels),
                                    format_info(target.format).channels);
  }
  std::cout << '\n';
}

}  // namespace
}  // namespace texstream::bench

int main(int argc, char** argv) try {
  using namespace texstream;
  const bool with_error = argc == 3 && std::string_view(argv[2]) == "--error";
  if (argc != 2 && !with_error) throw std::invalid_argument("usage: texstream_transcoding FILE [--error]");
  const test::Bytes file = test::read_file(argv[1]);
  for (const bench::TranscodingTarget& target : bench::transcoding_targets) bench::measure(file, target, with_error);
  return 0;
} catch (const std::exception& failure) {
  std::cerr << failure.what() << '\n';
  return 1;
}

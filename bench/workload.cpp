#include "workload.hpp"

#include <array>
#include <cmath>
#include <cstring>
#include <fstream>
#include <random>

#include "core/arithmetic.hpp"
#include "core/error.hpp"
#include "image/decoded.hpp"

namespace texstream::bench {
namespace {

using test::Bytes;
using test::Levels;

// Encoding is slow, so the files take turns among this many pictures. It is prime, so that a texture that lands a
// batch away from its place is noticed.
constexpr std::uint32_t shared_pictures = 5;

// The PNG loaders make their own mips, each with its own rounding.
constexpr int mip_tolerance = 6;

// Ramps under a little grain, which compresses about as well as a photograph.
Bytes paint(std::uint32_t side, std::uint32_t seed) {
  std::minstd_rand random(seed + 1);
  Bytes texels(std::size_t{side} * side * 4, std::byte{255});
  const auto wave = [](std::uint32_t at) { return (at & 128U) != 0 ? ~at & 127U : at & 127U; };
  for (std::uint32_t i = 0; i < side * side; ++i) {
    const auto grain = static_cast<std::uint32_t>(random() >> 8U);
    for (std::uint32_t channel = 0; channel < 3; ++channel) {
      const std::uint32_t ramp = wave((i % side * (channel + 1) + i / side * (seed + 1)) / 8 + seed * 40);
      texels[std::size_t{i} * 4 + channel] = static_cast<std::byte>(60 + ramp + (grain >> channel * 3 & 7U));
    }
  }
  return texels;
}

// A box filter in linear light, with a gamma of 2 standing in for the sRGB curve.
Bytes halve(const Bytes& texels, std::size_t side) {
  Bytes half(texels.size() / 4);
  for (std::size_t i = 0; i < half.size(); ++i) {
    const std::size_t corner = (i / (side * 2) * side * 2 + i % (side * 2) / 4 * 2) * 4 + i % 4;
    float sum = 0;
    for (const std::size_t step : {std::size_t{0}, std::size_t{4}, side * 4, side * 4 + 4}) {
      sum += static_cast<float>(texels[corner + step]) * static_cast<float>(texels[corner + step]);
    }
    half[i] = static_cast<std::byte>(std::lround(std::sqrt(sum / 4)));
  }
  return half;
}

Levels make_levels(const Workload& workload, std::uint32_t picture) {
  const TextureDesc& desc = workload.desc;
  // These are never compressed or filtered. Any bits are valid BC7, and nothing here samples them.
  if (workload.letter == 'a' || workload.letter == 'e') return test::noise_levels(desc, picture + 1);
  Levels levels = {paint(desc.extent.width, picture)};
  for (std::uint32_t side = desc.extent.width; side > 1; side /= 2) levels.push_back(halve(levels.back(), side));
  return levels;
}

Bytes encode(const Workload& workload, const Levels& levels) {
  const Extent extent = workload.desc.extent;
  if (workload.is_png()) return test::make_png(extent.width, extent.height, 4, levels.front());
  // The tests' writer leaves out most of the format descriptor, which other loaders need.
  const image::Decoded texture = {{.desc = workload.desc, .states_color_space = true}, levels};
  return need(image::write_ktx2(texture, workload.letter == 'b' ? 1 : 0));
}

void write(const std::filesystem::path& path, std::span<const Bytes> parts) {
  std::ofstream file(path, std::ios::binary);
  for (const Bytes& part : parts) file.write(reinterpret_cast<const char*>(part.data()), std::ssize(part));
  require(file.flush().good(), "cannot write " + path.string());
}

// It holds every picture's levels, one picture after another.
std::filesystem::path answer_path(const Workload& workload) { return workload.folder.string() + ".texels"; }

}  // namespace

Workload::Workload(char which, const Setup& setup)
    : letter(which), folder(setup.folder / concat(std::string(1, which), setup.quick ? "-quick" : "")) {
  const std::uint32_t side = letter == 'd' || letter == 'e' ? 64 : 1024;
  desc = {.format = letter == 'a' ? Format::bc7_srgb : Format::rgba8_srgb, .extent = {side, side}};
  desc.levels = full_level_count(desc.extent);
  const std::map<char, std::uint32_t> full_counts = {{'a', 256}, {'b', 256}, {'c', 256}, {'d', 4096}, {'e', 2000}};
  const std::map<char, std::uint32_t> quick_counts = {{'a', 48}, {'b', 12}, {'c', 5}, {'d', 768}, {'e', 2000}};
  count = (setup.quick ? quick_counts : full_counts).at(letter);
  pictures = letter == 'e' ? count : shared_pictures;
}

std::string Workload::file_name(std::uint32_t texture) const { return concat(texture, is_png() ? ".png" : ".ktx2"); }

void Workload::generate() const {
  std::filesystem::create_directories(folder);
  Levels answers;
  for (std::uint32_t picture = 0; picture < pictures; ++picture) {
    const Levels levels = make_levels(*this, picture);
    answers.insert(answers.end(), levels.begin(), levels.end());
    const std::array file = {encode(*this, levels)};
    for (std::uint32_t texture = picture; texture < count; texture += pictures) write(path(texture), file);
  }
  write(answer_path(*this), answers);
  write(folder.string() + ".done", {});
}

bool Workload::is_generated() const {
  return std::filesystem::exists(folder.string() + ".done") && std::filesystem::exists(answer_path(*this));
}

void Workload::verify(const std::function<std::span<const std::byte>(std::uint32_t)>& read,
                      std::uint32_t first_level) const {
  std::size_t skipped = 0;
  for (std::uint32_t level = 0; level < first_level; ++level) skipped += level_bytes(desc, level);
  const std::size_t exact = minus_or_zero(is_png() ? level_bytes(desc, 0) : chain_bytes(desc), skipped);
  const auto near = [](std::byte a, std::byte b) { return std::abs(int(a) - int(b)) <= mip_tolerance; };
  const Bytes answers = test::read_file(answer_path(*this));
  for (std::uint32_t picture = 0; picture < pictures; ++picture) {
    const auto expected = std::span(answers).subspan(picture * chain_bytes(desc), chain_bytes(desc)).subspan(skipped);
    for (std::uint32_t texture = picture; texture < count; texture += pictures) {
      const std::span<const std::byte> found = read(texture);
      require(found.size() == expected.size() && std::memcmp(found.data(), expected.data(), exact) == 0 &&
                  std::ranges::equal(found.subspan(exact), expected.subspan(exact), near),
              path(texture).string() + " reached the GPU with wrong texels");
    }
  }
}

}  // namespace texstream::bench

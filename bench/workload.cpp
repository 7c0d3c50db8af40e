#include "workload.hpp"

#include <array>
#include <cmath>
#include <cstring>
#include <fstream>
#include <random>

#include "core/error.hpp"

namespace texstream::bench {
namespace {

using test::Bytes;
using test::Levels;

// Encoding is slow, so the files take turns among this many pictures. It is prime, so that a texture that lands a
// batch away from its place is noticed.
constexpr std::uint32_t pictures = 5;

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

Levels make_levels(const TextureDesc& desc, std::uint32_t picture) {
  // Any bits are valid BC7, and nothing here samples them.
  if (desc.format == Format::bc7_srgb) return test::noise_levels(desc, picture + 1);
  Levels levels = {paint(desc.extent.width, picture)};
  for (std::uint32_t side = desc.extent.width; side > 1; side /= 2) levels.push_back(halve(levels.back(), side));
  return levels;
}

Bytes encode(const Workload& workload, const Levels& levels) {
  const Extent extent = workload.desc.extent;
  if (workload.is_png()) return test::make_png(extent.width, extent.height, 4, levels.front());
  return test::make_ktx2(workload.desc, levels,
                         workload.letter == 'b' ? test::Supercompression::zstd : test::Supercompression::none);
}

void write(const std::filesystem::path& path, std::span<const Bytes> parts) {
  std::ofstream file(path, std::ios::binary);
  for (const Bytes& part : parts) file.write(reinterpret_cast<const char*>(part.data()), std::ssize(part));
  require(file.flush().good(), "cannot write " + path.string());
}

std::filesystem::path answer_path(const Workload& workload, std::uint32_t picture) {
  return concat(workload.folder.string(), "-", picture, ".texels");
}

}  // namespace

Workload::Workload(char which, const Setup& setup)
    : letter(which), folder(setup.folder / concat(std::string(1, which), setup.quick ? "-quick" : "")) {
  const std::uint32_t side = letter == 'd' ? 64 : 1024;
  desc = {.format = letter == 'a' ? Format::bc7_srgb : Format::rgba8_srgb, .extent = {side, side}};
  desc.levels = full_level_count(desc.extent);
  const std::map<char, std::uint32_t> quick_counts = {{'a', 48}, {'b', 12}, {'c', 5}, {'d', 768}};
  const std::uint32_t full_count = letter == 'd' ? 4096 : 256;
  count = setup.quick ? quick_counts.at(letter) : full_count;
}

std::string Workload::file_name(std::uint32_t texture) const { return concat(texture, is_png() ? ".png" : ".ktx2"); }

void Workload::generate() const {
  std::filesystem::create_directories(folder);
  for (std::uint32_t picture = 0; picture < pictures; ++picture) {
    const Levels levels = make_levels(desc, picture);
    write(answer_path(*this, picture), levels);
    const std::array file = {encode(*this, levels)};
    for (std::uint32_t texture = picture; texture < count; texture += pictures) write(path(texture), file);
  }
  write(folder.string() + ".done", {});
}

bool Workload::is_generated() const { return std::filesystem::exists(folder.string() + ".done"); }

void Workload::verify(const std::function<std::span<const std::byte>(std::uint32_t)>& read) const {
  const std::size_t exact = is_png() ? level_bytes(desc, 0) : chain_bytes(desc);
  const auto near = [](std::byte a, std::byte b) { return std::abs(int(a) - int(b)) <= mip_tolerance; };
  for (std::uint32_t picture = 0; picture < pictures; ++picture) {
    const Bytes expected = test::read_file(answer_path(*this, picture));
    for (std::uint32_t texture = picture; texture < count; texture += pictures) {
      const std::span<const std::byte> found = read(texture);
      require(found.size() == expected.size() && std::memcmp(found.data(), expected.data(), exact) == 0 &&
                  std::ranges::equal(found.subspan(exact), std::span(expected).subspan(exact), near),
              path(texture).string() + " reached the GPU with wrong texels");
    }
  }
}

}  // namespace texstream::bench

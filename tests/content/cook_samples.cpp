// Cooks the same files in every way, so that `./dev arm` can compare the packs of two processors.
//   cook_samples write FOLDER          makes the input files
//   cook_samples cook FOLDER OUTPUT    writes one pack for each way into the folder OUTPUT
#include <atomic>
#include <fstream>
#include <iostream>

#include <astcenc.h>

#include <texstream/pack.hpp>

#include "content/hash.hpp"
#include "encoding/test_pictures.hpp"
#include "support/pictures.hpp"

namespace {

/// The sum of the checksums of all images that astcenc was given, which does not depend on their order. astcenc's own
/// results depend on how it was compiled, so this is compared too.
std::atomic<std::uint64_t>& given_to_astcenc() {
  static std::atomic<std::uint64_t> sum;
  return sum;
}

}  // namespace

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl*,readability-identifier-naming): the linker chooses these names.
extern "C" {
decltype(astcenc_compress_image) __real_astcenc_compress_image;

astcenc_error __wrap_astcenc_compress_image(astcenc_context* context, astcenc_image* image,
                                            const astcenc_swizzle* swizzle, std::uint8_t* out, std::size_t out_size,
                                            unsigned thread) {
  const std::size_t size = std::size_t{image->dim_x} * image->dim_y * (image->data_type == ASTCENC_TYPE_U8 ? 4 : 8);
  given_to_astcenc() += texstream::content::checksum({static_cast<const std::byte*>(image->data[0]), size}, out_size);
  return __real_astcenc_compress_image(context, image, swizzle, out, out_size, thread);
}
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl*,readability-identifier-naming)

namespace texstream::test {
namespace {

namespace fs = std::filesystem;

Bytes unit_normals(Extent size) {
  const Bytes leanings = painted_texels(size, 2, 5);
  Bytes texels;
  for (std::size_t at = 0; at < leanings.size(); at += 2) {
    const int x = static_cast<int>(leanings[at]) * 3 / 4 - 72;
    const int y = static_cast<int>(leanings[at + 1]) * 3 / 4 - 72;
    put(texels, bytes_of({128 + x, 128 + y, 128 + static_cast<int>(std::sqrt(127 * 127 - x * x - y * y))}));
  }
  return texels;
}

/// From below the smallest half to above the largest, less `offset`.
ExrPlanes wide_range_planes(Extent size, float offset) {
  ExrPlanes planes;
  for (std::uint32_t seed = 1; const char* channel : {"R", "G", "B"}) {
    for (int at = 0; const std::byte value : painted_texels(size, 1, seed++)) {
      const int row = at++ / static_cast<int>(size.width);
      planes[channel].push_back(std::ldexp(static_cast<float>(value) / 97 - offset, row - 27));
    }
  }
  return planes;
}

/// A small file of every kind, and pictures large enough to reach every mip filter and most modes of the encoders.
std::map<std::string, Bytes> input_files() {
  constexpr Extent size{75, 46};
  const auto painted = [&](std::uint32_t channels) { return painted_texels(size, channels, channels); };
  std::map<std::string, Bytes> files = sample_files();
  files["wall.png"] = make_png(size.width, size.height, 3, painted(3));
  files["wall_orm.png"] = make_png(size.width, size.height, 3, painted(3));
  files["wall_height.png"] = make_png(size.width, size.height, 1, painted(1));
  files["wall_normal.png"] = make_png(size.width, size.height, 3, unit_normals(size));
  files["leaf.png"] = make_png(64, 64, 4, painted_texels({64, 64}, 4, 7));
  files["grain.png"] = make_png(32, 32, 4, noise(4096));
  files["deep.png"] = make_png(size.width, size.height, 3, painted(6));
  files["photo.jpg"] = make_jpeg(size.width, size.height, 3, painted(3));
  files["light.exr"] = make_exr(size.width, size.height, wide_range_planes(size, 0));
  files["signed.exr"] = make_exr(size.width, size.height, wide_range_planes(size, 1));
  return files;
}

void write_inputs(const fs::path& folder) {
  for (const auto& [name, bytes] : input_files()) {
    std::ofstream file(folder / name, std::ios::binary);
    file.exceptions(std::ios::failbit | std::ios::badbit);
    file.write(reinterpret_cast<const char*>(bytes.data()), std::ssize(bytes));
  }
}

bool cook_in_every_way(const fs::path& inputs, const fs::path& output) {
  using enum CookCompression;
  const std::map<std::string, CookOptions> ways{
      {"lossless", {}},
      {"cutout", {.alpha_cutoff = 0.4F, .zstd_level = 19}},
      {"bc", {.compression = bc}},
      {"bc7_bc6h_fast", {.compression = bc7, .quality = CookQuality::fast}},
      {"bc7_bc6h", {.compression = bc7}},
      {"bc7_bc6h_best", {.compression = bc7, .quality = CookQuality::best}},
      {"astc_4x4", {.compression = astc}},
      {"astc_8x6_fast", {.compression = astc, .quality = CookQuality::fast, .astc_block = {8, 6}}}};
  for (const auto& [name, options] : ways) {
    const Result<PackReport> report = cook_pack(inputs, output / (name + ".tpak"), options);
    if (report) continue;
    std::cerr << name << ": " << report.error().message << '\n';
    return false;
  }
  std::ofstream(output / "given_to_astcenc.txt") << given_to_astcenc() << '\n';
  if (given_to_astcenc() == 0) std::cerr << "the linker did not wrap astcenc_compress_image\n";
  return given_to_astcenc() != 0;
}

}  // namespace
}  // namespace texstream::test

int main(int argc, char** argv) try {
  const std::vector<std::string> words(argv + 1, argv + argc);
  if (words.size() == 3 && words[0] == "cook") return texstream::test::cook_in_every_way(words[1], words[2]) ? 0 : 1;
  if (words.size() != 2 || words[0] != "write") throw std::invalid_argument("usage: write FOLDER | cook FOLDER OUTPUT");
  texstream::test::write_inputs(words[1]);
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}

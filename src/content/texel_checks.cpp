#include "content/texel_checks.hpp"

#include <cmath>
#include <vector>

#include "image/texel_codec.hpp"

namespace texstream::content {
namespace {

using image::Texel;

/// Some thousands of texels from all over level 0, as a shader would read them.
std::vector<Texel> sample_texels(const image::Decoded& picture) {
  constexpr std::uint64_t most = 8192;
  const FormatInfo& format = format_info(picture.info.desc.format);
  const std::array channels = image::channels_of(image::resolve(format, picture.info.desc.swizzle));
  const image::Bytes stored = picture.levels[0];
  const std::uint64_t count = stored.size() / format.block_bytes;
  std::vector<Texel> samples(std::min(count, most));
  for (std::size_t i = 0; i < samples.size(); ++i) {
    // Steps of a large prime visit every texel of a small picture, and fall into no pattern of a large one.
    const std::uint64_t index = i * 2654435761ULL % count;
    Texel texel;
    image::unpack(format, stored.subspan(index * format.block_bytes), {&texel, 1});
    const std::array choices{texel[0], texel[1], texel[2], texel[3], 0.F, 1.F};
    for (std::size_t c = 0; c < 4; ++c) samples[i][c] = choices[static_cast<std::size_t>(channels[c])];
  }
  return samples;
}

/// The rest may be seams, padding or the noise of JPEG.
template <class Predicate>
bool nearly_all(const std::vector<Texel>& texels, Predicate predicate, std::size_t percent = 90) {
  return 100 * static_cast<std::size_t>(std::ranges::count_if(texels, predicate)) >= percent * texels.size();
}

bool is_grey_texel(const Texel& texel) {
  return std::abs(texel[0] - texel[1]) < 0.03F && std::abs(texel[1] - texel[2]) < 0.03F;
}

/// Grey, or packed as glTF packs metalness and roughness, with a channel left empty or full.
bool holds_grey_data(const std::vector<Texel>& texels) {
  for (std::size_t c = 0; c < 3; ++c) {
    for (const float unused : {0.F, 1.F}) {
      if (std::ranges::all_of(texels, [&](const Texel& texel) { return texel[c] == unused; })) return true;
    }
  }
  return nearly_all(texels, is_grey_texel);
}

float squared_xy(const Texel& vector) { return vector[0] * vector[0] + vector[1] * vector[1]; }
float length_of(const Texel& vector) { return std::sqrt(squared_xy(vector) + vector[2] * vector[2]); }

/// The normals of a surface average to about +z, which tells them from a picture that is merely blue.
bool averages_to_z(const std::vector<Texel>& vectors) {
  Texel mean = {};
  for (const Texel& vector : vectors) {
    for (std::size_t c = 0; c < 2; ++c) mean[c] += vector[c] / static_cast<float>(vectors.size());
  }
  return squared_xy(mean) < 0.4F * 0.4F;
}

bool holds_normals(std::vector<Texel> texels) {
  // Bakers leave the space between a model's parts black, mid-grey, white or transparent.
  const bool alpha_is_used = std::ranges::any_of(texels, [](const Texel& texel) { return texel[3] > 0; });
  std::erase_if(texels, [&](const Texel& texel) {
    const bool is_black_or_white = std::abs(texel[0]) < 0.03F || texel[0] > 0.97F;
    const bool is_filler = is_grey_texel(texel) && (is_black_or_white || std::abs(texel[0] - 0.5F) < 0.01F);
    return is_filler || (alpha_is_used && texel[3] == 0);
  });
  // Greys of about 0.21 and 0.79 would pass for unit vectors.
  if (nearly_all(texels, is_grey_texel)) return false;

  const bool is_signed =
      std::ranges::any_of(texels, [](const Texel& texel) { return std::min(texel[0], texel[1]) < -0.01F; });
  const bool has_no_blue = nearly_all(texels, [](const Texel& texel) { return std::abs(texel[2]) < 0.1F; });
  for (Texel& texel : texels) {
    for (std::size_t c = 0; !is_signed && c < 3; ++c) texel[c] = texel[c] * 2 - 1;
  }
  if (has_no_blue) return nearly_all(texels, [](const Texel& vector) { return squared_xy(vector) < 1.05F; });
  if (nearly_all(texels, [](const Texel& vector) { return std::abs(length_of(vector) - 1) < 0.05F; })) return true;
  // Painting, scaling and JPEG spoil the lengths. Such a map must at least point out of its surface, except where the
  // edges of its parts fade into the space between them.
  const auto points_outwards = [](const Texel& vector) {
    return vector[2] > -0.05F && length_of(vector) > 0.5F && squared_xy(vector) < 1.3F;
  };
  return nearly_all(texels, points_outwards, 80) && averages_to_z(texels);
}

}  // namespace

std::optional<Content> confirm_map_kind(MapKind kind, const image::Decoded& picture) {
  if (kind == MapKind::color) return Content::color;
  if (kind == MapKind::any_data) return Content::data;
  const std::vector<Texel> texels = sample_texels(picture);
  if (kind != MapKind::grey_data && holds_normals(texels)) return Content::normal_map;
  if (kind != MapKind::normals && holds_grey_data(texels)) return Content::data;
  return std::nullopt;
}

}  // namespace texstream::content

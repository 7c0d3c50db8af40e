#include "image/basis/target.hpp"

#include <vector>

#include "image/basis/texels.hpp"
#include "image/texel_codec.hpp"

namespace texstream::image::basis {
namespace {

/// The formats that can hold a texture, best first.
///
/// BC comes before ETC2 and ASTC, although those hold ETC1S and UASTC exactly. Desktop OpenGL drivers offer them
/// without the hardware, and then keep the texture as RGBA8.
std::vector<Format> transcoding_candidates(Codec codec, std::size_t channels, bool has_alpha) {
  using enum Format;
  std::vector<Format> formats;
  const auto offer = [&](bool suits, Format format) {
    if (suits) formats.push_back(format);
  };
  const bool is_etc1s = codec == Codec::etc1s;
  offer(channels <= 1, bc4_unorm);
  offer(channels == 2, bc5_unorm);
  // BC1 is nearly as precise as ETC1S, and half the size of BC7.
  offer(is_etc1s && !has_alpha, bc1_rgb_unorm);
  offer(true, bc7_unorm);
  offer(channels <= 1, eac_r11_unorm);
  offer(!is_etc1s, astc_4x4_unorm);
  offer(true, has_alpha ? bc3_unorm : bc1_rgb_unorm);
  offer(is_etc1s && !has_alpha, etc2_rgb8_unorm);
  offer(channels == 2, eac_rg11_unorm);
  offer(true, has_alpha ? etc2_rgba8_unorm : etc2_rgb8_unorm);
  offer(is_etc1s, astc_4x4_unorm);
  return formats;
}

}  // namespace

Target choose_target(Codec codec, Swizzle view, const std::function<bool(Format)>& accepts) {
  std::vector<Channel> shown;
  for (const Channel channel : channels_of({})) {
    if (std::ranges::count(channels_of(view), channel) != 0) shown.push_back(channel);
  }
  Target target{.swizzle = view,
                .reads_color = !shown.empty() && shown.front() != Channel::a,
                .reads_alpha = !shown.empty() && shown.back() == Channel::a};
  const std::vector<Format> formats = transcoding_candidates(codec, shown.size(), target.reads_alpha);
  const auto chosen = std::ranges::find_if(formats, std::cref(accepts));
  if (chosen == formats.end()) return target;

  target.format = *chosen;
  if (format_info(target.format).channels <= 2 && !shown.empty()) {
    target.sources = {to_byte(shown.front()), to_byte(shown.back())};
    const auto place = [&](Channel stored) { return stored == shown.front() ? Channel::r : Channel::g; };
    target.swizzle = compose({place(Channel::r), place(Channel::g), place(Channel::b), place(Channel::a)}, view);
  }
  return target;
}

}  // namespace texstream::image::basis

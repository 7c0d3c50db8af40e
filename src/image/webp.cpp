#include <array>

#include <webp/decode.h>
#include <webp/demux.h>

#include "core/error.hpp"
#include "image/codecs.hpp"

namespace texstream::image {
namespace {

Error damaged() { return fail(ErrorCode::damaged, "its WebP data is damaged"); }

Result<void> decode_still(const WebPBitstreamFeatures& features, Bytes encoded, MutableBytes texels) {
  if (WebPDecodeRGBAInto(as_uint8(encoded), encoded.size(), as_uint8(texels), texels.size(), 4 * features.width) ==
      nullptr) {
    return damaged();
  }
  return {};
}

Result<void> decode_first_frame(Bytes encoded, MutableBytes texels) {
  const WebPData data{as_uint8(encoded), encoded.size()};
  const std::unique_ptr<WebPAnimDecoder, decltype(&WebPAnimDecoderDelete)> decoder(WebPAnimDecoderNew(&data, nullptr),
                                                                                   WebPAnimDecoderDelete);
  WebPAnimInfo info{};
  std::uint8_t* canvas = nullptr;
  int time = 0;
  if (!decoder || WebPAnimDecoderGetInfo(decoder.get(), &info) == 0 ||
      std::size_t{4} * info.canvas_width * info.canvas_height != texels.size() ||
      WebPAnimDecoderGetNext(decoder.get(), &canvas, &time) == 0) {
    return damaged();
  }
  std::memcpy(texels.data(), canvas, texels.size());
  return {};
}

}  // namespace

Result<Picture> probe_webp(Probe& probe) {
  TS_ASSIGN(const Bytes start, probe.at(0, std::min<std::uint64_t>(probe.file().size(), 128)));
  const std::uint64_t riff_bytes = std::uint64_t{8} + load<std::uint32_t>(start, 4);
  if (riff_bytes > probe.file().size()) return cut_short(probe.file().size(), riff_bytes);
  WebPBitstreamFeatures features{};
  if (WebPGetFeatures(as_uint8(start), start.size(), &features) != VP8_STATUS_OK) return damaged();

  const Extent extent{static_cast<std::uint32_t>(features.width), static_cast<std::uint32_t>(features.height)};
  const bool animated = features.has_animation != 0;
  constexpr std::array<std::string_view, 3> kinds{"extended", "lossy", "lossless"};
  return Picture{
      .container = "WebP",
      .stored_format = concat(animated ? "animated" : kinds.at(static_cast<std::size_t>(features.format)),
                              features.has_alpha != 0 ? " with alpha" : ""),
      .extent = extent,
      // libwebp takes its canvases from the heap, but the budget should know.
      .scratch_bytes = packed_bytes(Format::rgba8_unorm, extent) * (animated ? 3 : 1),
      .decode = [features, animated](Bytes encoded, MutableBytes texels, std::pmr::memory_resource& /*scratch*/) {
        return animated ? decode_first_frame(encoded, texels) : decode_still(features, encoded, texels);
      }};
}

}  // namespace texstream::image

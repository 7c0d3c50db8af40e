// The built-in file types. Each function is given a file that starts as its type does; its errors need not name it.
#pragma once

#include "image/probe.hpp"
#include "image/reader.hpp"

namespace texstream::image {

Opened open_ktx2(Probe& probe, const ImageLimits& limits);
Opened open_ktx1(Probe& probe, const ImageLimits& limits);
Opened open_dds(Probe& probe, const ImageLimits& limits);
Opened open_astc(Probe& probe, const ImageLimits& limits);

Result<Picture> probe_png(Probe& probe);
Result<Picture> probe_jpeg(Probe& probe);
Result<Picture> probe_tga(Probe& probe);
Result<Picture> probe_bmp(Probe& probe);
Result<Picture> probe_webp(Probe& probe);
Result<Picture> probe_hdr(Probe& probe);
Result<Picture> probe_exr(Probe& probe, const ImageLimits& limits);
Result<Picture> probe_gif(Probe& probe);
Result<Picture> probe_psd(Probe& probe, const ImageLimits& limits);
Result<Picture> probe_tiff(Probe& probe, const ImageLimits& limits);

/// Whether a built-in type, or one of `options`, claims a file that starts with `head`. TGA, which has no
/// signature, does not count.
[[nodiscard]] bool is_texture(Bytes head, const DecodeOptions& options);

/// What Decoder::accepts() is promised.
inline constexpr std::uint64_t decoder_head_bytes = 256;

}  // namespace texstream::image

#pragma once

#include <optional>

#include <texstream/import.hpp>

#include "image/reader.hpp"

namespace texstream::image {

struct MipOptions {
  Content content = Content::color;
  /// The colour channels are sRGB, whether or not the format says so.
  bool srgb = false;
  std::optional<float> alpha_cutoff = std::nullopt;
};

Result<void> check_alpha_cutoff(std::optional<float> cutoff);

/// Completes the chain below level 0 of `inner`, whose format is plain and holds no integers.
std::unique_ptr<ImageReader> with_mips(std::unique_ptr<ImageReader> inner, std::string name, const MipOptions& options);

}  // namespace texstream::image

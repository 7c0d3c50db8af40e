// Cooking one texture.
#pragma once

#include <string_view>

#include <texstream/pack.hpp>

#include "content/hash.hpp"
#include "image/decoded.hpp"

namespace texstream::content {

/// Everything besides a file's bytes that decides what it is cooked to.
struct Recipe {
  Content content = Content::color;
  /// The content comes from the name alone.
  bool guessed = false;
  std::optional<float> alpha_cutoff = std::nullopt;
  bool block_compress = false;
  int zstd_level = 0;
};

[[nodiscard]] Recipe recipe_for(std::string_view name, const CookOptions& options);

/// Equal for inputs that are cooked to the same bytes.
Result<Digest> input_digest(File& file, const Recipe& recipe);

/// Pictures get their mips, colour space and compression; a container's levels stay as they are.
Result<image::Decoded> cook_texture(std::unique_ptr<ImageReader> reader, const std::string& name, const Recipe& recipe);

/// The most that cooking and encoding hold at once.
[[nodiscard]] std::uint64_t cooking_bytes(const ImageInfo& info);

/// What index 0 holds unless the options name a texture.
Result<image::Decoded> default_fallback();

}  // namespace texstream::content

// Cooking one texture.
#pragma once

#include <memory>
#include <string>

#include <texstream/pack.hpp>

#include "content/content_choice.hpp"
#include "content/hash.hpp"
#include "image/decoded.hpp"
#include "image/encode/texture_encoder.hpp"

namespace texstream::content {

/// Gives pictures their mips, colour space and compression. A container's levels stay as they are. Any number of
/// threads may use one at once.
class TextureCooker {
 public:
  struct Output {
    image::Decoded texture;
    /// All but its name and stored size.
    CookedTexture entry;
  };

  /// Fails if the options are wrong, or ask for an encoder that this build lacks.
  static Result<TextureCooker> make(const CookOptions& options);

  [[nodiscard]] bool compresses() const { return encoder_ != nullptr; }

  /// Equal for inputs that are cooked to the same bytes.
  Result<Digest> input_digest(File& file, const ContentChoice& choice) const;

  Result<Output> cook(ImageReader& reader, const std::string& name, const ContentChoice& choice,
                      const image::encode::ParallelFor& parallel_for) const;

  /// Gives the entry that cook() gave when it made `cooked` from the same input, without encoding anything.
  Result<CookedTexture> describe(ImageReader& reader, const ContentChoice& choice, ImageReader& cooked) const;

 private:
  TextureCooker() = default;

  /// Null if pictures are not compressed.
  std::unique_ptr<image::encode::TextureEncoder> encoder_;
  std::optional<float> alpha_cutoff_;
  /// The options that change the bytes of every texture, as text for the digest.
  std::string settings_;
};

/// The most that cooking and encoding hold at once.
[[nodiscard]] std::uint64_t cooking_bytes(const ImageInfo& info);

/// What index 0 holds unless the options name a texture.
Result<image::Decoded> default_fallback();

}  // namespace texstream::content

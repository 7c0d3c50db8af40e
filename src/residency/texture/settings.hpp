// A TextureRequest, split into the part that shapes the image and the part that shapes the slot.
#pragma once

#include <texstream/texture.hpp>

namespace texstream::residency {

/// How a file becomes an image. Requests for one key share an image if these are equal.
struct ImportSettings {
  Content content = Content::color;
  Shape shape = Shape::d2;
  ImportOptions options;

  friend bool operator==(const ImportSettings&, const ImportSettings&) = default;
};

/// How a slot shows an image. Requests that share an image also share a texture if these are equal.
struct SlotSettings {
  Shape shape = Shape::d2;
  SamplerDesc sampler;
  Placeholder placeholder = Placeholder::black;
  SlotMode mode = SlotMode::stable;

  friend bool operator==(const SlotSettings&, const SlotSettings&) = default;
};

[[nodiscard]] ImportSettings import_settings_of(const TextureRequest& request);
[[nodiscard]] SlotSettings slot_settings_of(const TextureRequest& request);

/// Refuses values that are outside their enumeration, or are not numbers.
Result<void> check(const TextureRequest& request);
Result<void> check(const Residency& residency);

}  // namespace texstream::residency

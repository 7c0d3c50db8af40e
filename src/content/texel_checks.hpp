// Checking what a picture's name claims against its texels.
#pragma once

#include <optional>

#include <texstream/import.hpp>

#include "content/map_names.hpp"
#include "image/decoded.hpp"

namespace texstream::content {

/// The content that a map of this kind has, or nothing if level 0 of `picture` cannot be such a map. The picture's
/// format is plain and holds no integers.
[[nodiscard]] std::optional<Content> confirm_map_kind(MapKind kind, const image::Decoded& picture);

}  // namespace texstream::content

// Showing what `texstream pack` made of each texture.
#pragma once

#include <string>

#include <texstream/pack.hpp>

namespace texstream::tool {

/// The JSON that docs/packs.md describes.
[[nodiscard]] std::string pack_report_json(const PackReport& report);

/// Lists the few textures that lost most to their encoding, if any were encoded.
void print_worst_entries(const PackReport& report);

}  // namespace texstream::tool

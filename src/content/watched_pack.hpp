#pragma once

#include <texstream/source.hpp>

namespace texstream::content {

/// The pack at `path`, which is opened again when its file changes. Only the textures that differ count as changed.
/// Ids begin as the pack's indices, and then stay with their names, however a later pack numbers them.
Result<std::shared_ptr<Source>> open_watched_pack(const std::filesystem::path& path);

}  // namespace texstream::content

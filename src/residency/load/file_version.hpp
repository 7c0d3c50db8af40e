#pragma once

#include <cstdint>
#include <memory>

#include <texstream/image.hpp>

#include "residency/texture/mip_chain.hpp"

namespace texstream::residency {

/// What a file's header said when it was read. Levels of different versions must never be mixed in one image.
struct FileVersion {
  std::shared_ptr<const MipChain> chain;
  std::uint64_t revision = 0;
  /// The working memory that the reader needs while it decodes.
  std::uint64_t scratch_bytes = 0;
  ReadUnit unit = ReadUnit::level;

  /// True if a load that was planned for this version can read from `other`.
  [[nodiscard]] bool same_texels(const FileVersion& other) const {
    return chain->desc == other.chain->desc && revision == other.revision && unit == other.unit &&
           scratch_bytes >= other.scratch_bytes;
  }
};

}  // namespace texstream::residency

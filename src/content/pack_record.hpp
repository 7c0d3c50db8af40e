// One texture in a pack: a record that describes it, then its levels, smallest first. docs/packs.md specifies it.
#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "content/pack_table.hpp"
#include "image/decoded.hpp"
#include "image/reader.hpp"

namespace texstream::content {

/// A record with its levels. Offsets in it count from its start, so it can lie anywhere that is aligned.
struct Blob {
  image::Buffer bytes;
  std::uint32_t levels = 0;
  std::uint64_t alignment = 1;
};

/// `zstd_level` 0 stores every level raw.
Result<Blob> encode_blob(const image::Decoded& texture, int zstd_level);

/// Keeps a file whole: Basis Universal, or one that only a host's Decoder can read.
[[nodiscard]] Blob encode_file_blob(image::Bytes file);

/// Several threads may read `pack` at once, in these functions and through the readers.
image::Opened open_record(std::shared_ptr<File> pack, RecordPlace place, const std::string& name,
                          const DecodeOptions& options);

/// The blob as it was written, if all its checksums hold.
Result<Blob> read_blob(File& pack, RecordPlace place);

/// The file that encode_file_blob() kept, or nothing if the record holds a texture.
Result<std::optional<image::Buffer>> read_kept_file(File& pack, RecordPlace place);

}  // namespace texstream::content

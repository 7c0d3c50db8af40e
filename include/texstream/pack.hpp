// Packs: a folder of textures cooked into one file that streams without decoding. See docs/packs.md.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <texstream/export.hpp>
#include <texstream/import.hpp>
#include <texstream/source.hpp>

namespace texstream {

/// Every pack holds its fallback texture at this index.
inline constexpr ResourceId pack_fallback{0};

struct PackEntry {
  ResourceId id = {};
  /// Its path in the folder that was cooked, extension included.
  std::string name = {};
};

/// A ResourceId is an index: the fallback, then the entries from 1 in the byte order of their names. Any thread.
class TEXSTREAM_API Pack : public Source {
 public:
  /// All but the fallback.
  [[nodiscard]] virtual std::vector<PackEntry> entries() const = 0;
};

/// Reads the table, and no texels. Any thread.
TEXSTREAM_API Result<std::shared_ptr<Pack>> open_pack(const std::filesystem::path& path);
/// The same for a pack inside an archive of your own. Workers take turns at `file`.
TEXSTREAM_API Result<std::shared_ptr<Pack>> open_pack(std::unique_ptr<File> file);

/// Whether the file begins as a pack does. Any thread.
[[nodiscard]] TEXSTREAM_API bool is_pack(const std::filesystem::path& path);

struct PackProgress {
  std::size_t done = 0;
  std::size_t total = 0;
  /// The file that was just dealt with.
  std::string_view name = {};
};

/// Called on the calling thread after each file. Return false to stop with ErrorCode::cancelled.
using PackProgressCallback = std::function<bool(const PackProgress&)>;

struct ContentRule {
  /// Matched against the whole name and against its last part, in any letter case. `*` stands for any characters
  /// and `?` for one.
  std::string pattern = {};
  Content content = Content::color;
};

struct CookOptions {
  /// What pictures hold, which decides their colour space and mip filter. The first rule that matches wins, then
  /// `content`. Failing both, endings such as "_normal" and "_roughness" are recognised, and the rest is colour.
  std::vector<ContentRule> rules = {};
  std::optional<Content> content = std::nullopt;
  /// As ImportOptions::alpha_cutoff, for all colour pictures.
  std::optional<float> alpha_cutoff = std::nullopt;
  /// Encode pictures, but for those of floats, as BC1, BC3, BC4 or BC5. This loses detail.
  bool block_compress = false;
  /// From 1 to 22, or 0 to store every level raw.
  int zstd_level = 3;
  /// The name of the texture that is also stored at index 0. By default that is a checkerboard.
  std::string fallback = {};
  /// Leave damaged textures out and list them, where otherwise the first fails the run.
  bool keep_going = false;
  /// 0 for one on each core.
  std::uint32_t worker_threads = 0;
  /// For textures being cooked or waiting to be written. The next to be written may add its own needs.
  std::uint64_t memory_bytes = 256_MiB;
  DecodeOptions decode = {};
  PackProgressCallback progress = {};
};

struct PackReport {
  /// In the output.
  std::size_t textures = 0;
  /// Of those, taken from the previous output without cooking.
  std::size_t unchanged = 0;
  /// Of those, sharing the bytes of an identical one.
  std::size_t duplicates = 0;
  /// Files that are not textures.
  std::size_t skipped = 0;
  std::uint64_t output_bytes = 0;
  std::vector<std::string> warnings = {};
  /// Textures that were left out.
  std::vector<Error> failures = {};
};

// These block until they are done. Any thread.

/// The same files and options give the same bytes. `pack` is replaced in one step when the new one is complete.
TEXSTREAM_API Result<PackReport> cook_pack(const std::filesystem::path& folder, const std::filesystem::path& pack,
                                           const CookOptions& options = {});

/// Cooks into a folder of KTX2 files, each named as its source plus ".ktx2", unless that ends so already.
TEXSTREAM_API Result<PackReport> cook_loose(const std::filesystem::path& folder, const std::filesystem::path& output,
                                            const CookOptions& options = {});

/// Writes each entry as KTX2, named as by cook_loose(), and never outside `output`. Goes on past damaged entries.
TEXSTREAM_API Result<PackReport> unpack(const std::filesystem::path& pack, const std::filesystem::path& output,
                                        const PackProgressCallback& progress = {});

/// All levels of `reader` as a KTX2 file.
TEXSTREAM_API Result<std::vector<std::byte>> encode_ktx2(ImageReader& reader);

}  // namespace texstream

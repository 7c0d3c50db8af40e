// Packs: a folder of textures cooked into one file that streams without decoding. See docs/packs.md.
#pragma once

#include <chrono>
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
/// The same for a pack inside an archive of your own. Workers take turns at `file`, unless it allows concurrent
/// reads.
TEXSTREAM_API Result<std::shared_ptr<Pack>> open_pack(std::unique_ptr<File> file);

/// The output of cook_loose(), with the names and indices that a pack of the same folder has. The index is read once,
/// so watching follows only the textures. Any thread.
TEXSTREAM_API Result<std::shared_ptr<Pack>> open_loose(const std::filesystem::path& folder,
                                                       const FolderOptions& options = {});

/// Whether the file begins as a pack does. Any thread.
[[nodiscard]] TEXSTREAM_API bool is_pack(const std::filesystem::path& path);

struct PackProgress {
  std::size_t done = 0;
  std::size_t total = 0;
  /// The file that was just dealt with. In a call between two files, the one that is being cooked.
  std::string_view name = {};
  /// The share of the work that is done, from 0 to 1. It grows in step with time, so it tells the time left.
  double fraction = 0;
};

/// Called on the calling thread after each file. Return false to stop with ErrorCode::cancelled.
using PackProgressCallback = std::function<bool(const PackProgress&)>;

struct ContentRule {
  /// Matched against the whole name and against its last part, in any letter case. `*` stands for any characters
  /// and `?` for one.
  std::string pattern = {};
  Content content = Content::color;
};

/// What a model or a material uses one picture as.
struct ContentUse {
  /// The picture's path in the folder, in any letter case.
  std::string name = {};
  Content content = Content::color;
  /// For the report: who uses it so.
  std::string user = {};
  /// False if alpha is unused or holds other data, so that the mips of colour are not weighted by it.
  bool alpha_is_opacity = true;
};

/// The formats that pictures are encoded in. All lose detail, and all need the CMake option TEXSTREAM_ENCODERS.
enum class CookCompression : std::uint8_t {
  none,
  bc,    ///< BC1 or BC3, with BC5 for normal maps and BC4 for grey data. Floats stay as they are.
  bc7,   ///< BC7, with BC5 for normal maps, BC4 for grey data and BC6H for floats.
  astc,  ///< ASTC, with its HDR formats for floats. Needs TEXSTREAM_ASTC too.
};

/// How long the encoders search. It changes neither the format nor the size on the GPU.
enum class CookQuality : std::uint8_t { fast, normal, best };

struct CookOptions {
  /// What pictures hold, which decides their colour space and mip filter. The first rule that matches wins, then
  /// `content`, then `uses`. Failing those, words in the name such as "normal" and "roughness" decide if the texels
  /// agree, and the rest is colour.
  std::vector<ContentRule> rules = {};
  std::optional<Content> content = std::nullopt;
  /// As ImportOptions::alpha_cutoff, for all colour pictures.
  std::optional<float> alpha_cutoff = std::nullopt;
  /// Stands for CookCompression::bc while `compression` is none.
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
  /// If set, `progress` is also called this often while one file takes longer.
  std::optional<std::chrono::milliseconds> progress_interval = std::nullopt;
  CookCompression compression = CookCompression::none;
  /// For CookCompression::bc7 and astc.
  CookQuality quality = CookQuality::normal;
  /// The texels that share 16 bytes in ASTC: one of its sizes from 4x4 to 12x12.
  Extent astc_block = {4, 4};
  std::vector<ContentUse> uses = {};
  /// List unchanged textures in PackReport::entries too. They are decoded and measured for that, but not encoded again.
  bool report_unchanged = false;
};

/// What settled the content of a picture.
enum class ChosenBy : std::uint8_t {
  nothing,  ///< It is colour for lack of any other sign, or it is no picture.
  rule,     ///< One of CookOptions::rules.
  option,   ///< CookOptions::content.
  use,      ///< One of CookOptions::uses.
  name,     ///< A word in its name, which the texels do not contradict.
  texels,   ///< They contradict its name, so it is colour.
};

/// What one texture was cooked to.
struct CookedTexture {
  std::string name = {};
  /// Only pictures have one. Other files keep their levels as they are.
  std::optional<Content> content = std::nullopt;
  ChosenBy chosen_by = ChosenBy::nothing;
  /// The same for people, with the pattern, the user or the word that decided.
  std::string reason = {};
  TextureDesc desc = {};
  /// In the output, after zstd.
  std::uint64_t stored_bytes = 0;
  /// Of level 0 in dB, if the cooker encoded it. Infinity if that lost nothing. docs/packs.md has the method.
  std::optional<double> psnr = std::nullopt;
  bool unchanged = false;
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
  /// The textures that this run cooked, in order of name.
  std::vector<CookedTexture> entries = {};
};

// These block until they are done. Any thread.

/// The same files and options give the same bytes, on any number of threads. `pack` is replaced in one step when the
/// new one is complete.
TEXSTREAM_API Result<PackReport> cook_pack(const std::filesystem::path& folder, const std::filesystem::path& pack,
                                           const CookOptions& options = {});

/// Cooks into a folder of KTX2 files, each named as its source plus ".ktx2", unless that ends so already. Beside them
/// it writes "texstream.index", for open_loose().
TEXSTREAM_API Result<PackReport> cook_loose(const std::filesystem::path& folder, const std::filesystem::path& output,
                                            const CookOptions& options = {});

/// Writes each entry as KTX2, named as by cook_loose(), and never outside `output`. Goes on past damaged entries.
TEXSTREAM_API Result<PackReport> unpack(const std::filesystem::path& pack, const std::filesystem::path& output,
                                        const PackProgressCallback& progress = {});

/// All levels of `reader` as a KTX2 file.
TEXSTREAM_API Result<std::vector<std::byte>> encode_ktx2(ImageReader& reader);

}  // namespace texstream

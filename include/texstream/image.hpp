// From the bytes of a file to texels. Needs no GPU.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <memory_resource>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <texstream/export.hpp>
#include <texstream/result.hpp>
#include <texstream/texture_desc.hpp>
#include <texstream/units.hpp>

namespace texstream {

/// The bytes of one encoded file. Used by one thread at a time, unless it allows_concurrent_reads(). Its reads may
/// block.
class TEXSTREAM_API File {
 public:
  virtual ~File() = default;

  /// What error messages call this file.
  [[nodiscard]] virtual const std::string& name() const = 0;
  [[nodiscard]] virtual std::uint64_t size() const = 0;
  /// Becomes ImageInfo::revision.
  [[nodiscard]] virtual std::uint64_t revision() const { return 0; }
  /// Fills all of `out` or fails. `out` may be write-combined memory: do not read it.
  virtual Result<void> read(std::uint64_t offset, std::span<std::byte> out) = 0;
  /// Fills `outs` in turn from consecutive bytes. Override it if that can be done in one request.
  virtual Result<void> read_scattered(std::uint64_t offset, std::span<const std::span<std::byte>> outs);
  /// Return true if several threads may call the functions above at once. A pack then keeps many reads in flight.
  [[nodiscard]] virtual bool allows_concurrent_reads() const { return false; }
  /// Return true if a read is only a copy from memory. Nothing is then read ahead of need.
  [[nodiscard]] virtual bool is_in_memory() const { return false; }
};

/// Any thread.
TEXSTREAM_API Result<std::unique_ptr<File>> open_file(const std::filesystem::path& path);

/// A File over `bytes`, which `owner` keeps alive. With no owner, they must outlive the File. Any thread.
[[nodiscard]] TEXSTREAM_API std::unique_ptr<File> memory_file(std::string name, std::span<const std::byte> bytes,
                                                              std::shared_ptr<const void> owner = nullptr);

/// The least that an ImageReader can read at a time.
enum class ReadUnit : std::uint8_t {
  bytes,  ///< Any run of blocks in a level, straight into staging, which the reader must not read back.
  level,  ///< Whole levels, into ordinary memory.
  image,  ///< As `level`, but each call decodes everything, so ask for all that you need at once.
};

struct ImageInfo {
  /// What read() delivers.
  TextureDesc desc = {};
  ReadUnit unit = ReadUnit::level;
  /// The most scratch memory that one read() holds at once.
  std::uint64_t scratch_bytes = 0;
  /// Differs when the texels do, so that levels of two versions of a file never meet in one texture.
  std::uint64_t revision = 0;
  /// The image has one level and leaves the rest to its loader, as a PNG does.
  bool wants_mips = false;
  /// desc.format states the colour space. Otherwise it is a guess, and the request's Content decides.
  bool states_color_space = false;
  /// The file says that colour is already multiplied by alpha. Reported, never undone.
  bool premultiplied = false;
  /// For people: "KTX2", and the layout in the file, which may differ from desc.format.
  std::string container = {};
  std::string stored_format = {};
  /// As KTX writes it: "rd" is x to the right, y down. Reported, never applied.
  std::string orientation = "rd";
  /// Oddities that did not prevent loading, each naming the file.
  std::vector<std::string> warnings = {};
  /// The header was understood but the texels cannot be delivered, as with PVRTC: read() returns this error.
  /// desc then has the right size and shape, but its format may be Format::undefined.
  std::optional<Error> refusal = std::nullopt;
  /// The file is Basis Universal. Its reader delivers RGBA8 until ImageReader::transcode() chooses another format.
  bool can_transcode = false;
};

/// A run of bytes in a level. A level holds its layers, faces and slices in that order, with no padding anywhere.
struct LevelPart {
  std::uint32_t level = 0;
  std::uint64_t offset = 0;
  std::span<std::byte> out = {};
};

/// An open texture: a description first, then any levels. Used by one thread at a time.
class TEXSTREAM_API ImageReader {
 public:
  virtual ~ImageReader() = default;

  [[nodiscard]] virtual const ImageInfo& info() const = 0;

  /// Fills every part. Parts come in order of level, one per level at most, and are whole levels unless info().unit
  /// is ReadUnit::bytes. Take large temporary buffers from `scratch`, which reuses them.
  virtual Result<void> read(std::span<const LevelPart> parts, std::pmr::memory_resource& scratch) = 0;

  /// If info().can_transcode, switches to the best compressed format that `accepts` takes, or to RGBA8 if it takes
  /// none, and updates info(). Only the first call counts. `accepts` is asked about UNORM formats only; sRGB texels get
  /// the sRGB variant if there is one. `view` is info().desc.swizzle, or a swizzle that reads fewer channels and so may
  /// allow a smaller format. Afterwards info().desc.swizzle gives that view. The streamer calls this for its device, so
  /// a reader that only passes on another's texels should pass on this call too.
  virtual void transcode(const std::function<bool(Format)>& /*accepts*/, Swizzle /*view*/) {}
};

/// A header that claims more is refused before anything large is allocated.
struct ImageLimits {
  std::uint32_t max_side = 32768;
  std::uint32_t max_layers = 2048;
  std::uint64_t max_decoded_bytes = 2_GiB;
};

/// Adds a file type, or takes over one that texstream reads or refuses. Called from any thread.
class TEXSTREAM_API Decoder {
 public:
  virtual ~Decoder() = default;

  /// `head` is the first 256 bytes of the file, or all of a shorter one.
  [[nodiscard]] virtual bool accepts(std::span<const std::byte> head) const = 0;
  virtual Result<std::unique_ptr<ImageReader>> open(std::unique_ptr<File> file, const ImageLimits& limits) const = 0;
};

struct DecodeOptions {
  ImageLimits limits = {};
  /// Asked in order, before the built-in ones.
  std::vector<std::shared_ptr<const Decoder>> decoders = {};
};

/// Reads the header. The content decides the type, not the name. A file of up to 128 KiB is read whole in one request,
/// and of a larger one the first 36 KiB. Any thread.
TEXSTREAM_API Result<std::unique_ptr<ImageReader>> open_image(std::unique_ptr<File> file,
                                                              const DecodeOptions& options = {});

}  // namespace texstream

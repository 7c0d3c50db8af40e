#include "content/pack_record.hpp"

#include "content/checked_file.hpp"
#include "core/arithmetic.hpp"
#include "core/error.hpp"
#include "image/level_layout.hpp"
#include "image/probe.hpp"
#include "image/supercompression.hpp"

namespace texstream::content {
namespace {

using image::Buffer;
using image::Bytes;
using image::MutableBytes;

constexpr std::uint64_t row_alignment = 256;
constexpr std::uint64_t level_alignment = 512;

struct RecordHead {
  static constexpr std::uint8_t states_color_space = 1;
  static constexpr std::uint8_t wants_mips = 2;
  static constexpr std::uint8_t premultiplied = 4;

  /// Of the rest of the record.
  std::uint64_t checksum;
  Format format;
  Extent extent;
  std::uint32_t layers;
  Swizzle swizzle;
  Shape shape;
  std::uint8_t flags;
  std::array<char, 6> orientation;
};

enum class Encoding : std::uint64_t { raw = 0, zstd = 1, file = 2, chunk_checksums = 3 };

struct LevelEntry {
  std::uint64_t offset, bytes, checksum;
  Encoding encoding;
};
static_assert(sizeof(RecordHead) == 40 && sizeof(LevelEntry) == 32);

struct Record {
  RecordHead head;
  std::vector<LevelEntry> levels;

  [[nodiscard]] std::uint64_t bytes() const { return sizeof head + levels.size() * sizeof(LevelEntry); }
  [[nodiscard]] bool keeps_file() const { return levels.front().encoding == Encoding::file; }
  [[nodiscard]] bool has_chunk_checksums() const { return levels.back().encoding == Encoding::chunk_checksums; }
};

/// Appends levels from the smallest up, then fills in the record before them.
class BlobBuilder {
 public:
  BlobBuilder(const RecordHead& head, std::uint32_t levels)
      : record_{head, std::vector<LevelEntry>(levels)}, blob_{Buffer(record_.bytes()), levels} {}

  void add(std::uint32_t level, Encoding encoding, Bytes stored) {
    if (encoding == Encoding::raw) {
      blob_.alignment = level_alignment;
      blob_.bytes.resize(round_up(blob_.bytes.size(), level_alignment));
    }
    record_.levels[level] = {blob_.bytes.size(), stored.size(), checksum(stored), encoding};
    image::append_bytes(blob_.bytes, stored);
  }

  Blob finish() && {
    const MutableBytes bytes = MutableBytes(blob_.bytes).first(record_.bytes());
    image::store(bytes, 0, record_.head);
    std::ranges::copy(std::as_bytes(std::span(record_.levels)), bytes.subspan(sizeof(RecordHead)).begin());
    image::store(bytes, 0, checksum(bytes.subspan(sizeof(RecordHead::checksum))));
    return std::move(blob_);
  }

 private:
  Record record_;
  Blob blob_;
};

image::LevelLayout raw_layout(const TextureDesc& desc, std::uint32_t level) {
  return image::level_layout(desc, level, row_alignment);
}

void copy_rows(const image::LevelLayout& layout, Bytes from, std::uint64_t from_pitch, MutableBytes to,
               std::uint64_t to_pitch) {
  for (std::uint64_t row = 0; row < layout.rows * layout.images; ++row) {
    std::memcpy(&to[row * to_pitch], &from[row * from_pitch], layout.row_bytes);
  }
}

Result<void> verify(const LevelEntry& entry, std::uint32_t level, Bytes stored) {
  if (checksum(stored) != entry.checksum)
    return fail(ErrorCode::damaged, "level ", level, " does not match its checksum");
  return {};
}

// Afterwards the levels are known to lie in the file, in order, with no more than padding between them.
Result<Record> read_record(File& pack, RecordPlace place) {
  Record record{{}, std::vector<LevelEntry>(place.levels)};
  if (place.levels == 0 || !lies_within(place.offset, record.bytes(), pack.size())) {
    return fail(ErrorCode::damaged, "its record lies outside the pack");
  }
  Buffer bytes(record.bytes());
  TS_TRY(pack.read(place.offset, bytes));
  record.head = image::load<RecordHead>(bytes, 0);
  if (checksum(Bytes(bytes).subspan(sizeof(RecordHead::checksum))) != record.head.checksum) {
    return fail(ErrorCode::damaged, "its record does not match its checksum");
  }
  std::uint64_t end = record.bytes();
  for (std::size_t level = place.levels; level-- > 0;) {
    const LevelEntry& entry = record.levels[level] =
        image::load<LevelEntry>(bytes, sizeof(RecordHead) + level * sizeof(LevelEntry));
    if (entry.offset - end >= level_alignment || !lies_within(place.offset + entry.offset, entry.bytes, pack.size())) {
      return fail(ErrorCode::damaged, "level ", level, " is not where it belongs");
    }
    end = entry.offset + entry.bytes;
  }
  return record;
}

Result<Buffer> read_stored(File& pack, RecordPlace place, const Record& record, std::uint32_t level) {
  const LevelEntry& entry = record.levels[level];
  Buffer stored(entry.bytes);
  TS_TRY(pack.read(place.offset + entry.offset, stored));
  TS_TRY(verify(entry, level, stored));
  return stored;
}

// With only one checksum, all of the file must be read to check any of it.
Result<std::unique_ptr<File>> open_kept_file(std::shared_ptr<File> pack, RecordPlace place, const Record& record,
                                             const std::string& name) {
  TS_ASSIGN(Buffer bytes, read_stored(*pack, place, record, record.has_chunk_checksums() ? place.levels - 1 : 0));
  if (record.has_chunk_checksums()) {
    const LevelEntry& file = record.levels.front();
    return open_checked_file(std::move(pack),
                             {name, place.offset + file.offset, file.bytes, record.head.checksum, std::move(bytes)});
  }
  const auto file = std::make_shared<const Buffer>(std::move(bytes));
  return memory_file(name, *file, file);
}

Result<ImageInfo> describe(const Record& record, const ImageLimits& limits) {
  const RecordHead& head = record.head;
  const std::string_view orientation(head.orientation.data(), head.orientation.size());
  ImageInfo info{.desc = {head.format, head.shape, head.extent, head.layers,
                          static_cast<std::uint32_t>(record.levels.size()), head.swizzle},
                 .revision = head.checksum,
                 .wants_mips = (head.flags & RecordHead::wants_mips) != 0,
                 .states_color_space = (head.flags & RecordHead::states_color_space) != 0,
                 .premultiplied = (head.flags & RecordHead::premultiplied) != 0,
                 .container = "TPAK",
                 .stored_format = concat(head.format),
                 .orientation = std::string(orientation.substr(0, orientation.find('\0')))};
  if (head.format == Format::undefined) return fail(ErrorCode::damaged, "its record gives it no format");
  TS_TRY(image::check_header(info.desc, limits));
  for (std::uint32_t level = 0; level < info.desc.levels; ++level) {
    const LevelEntry& entry = record.levels[level];
    const image::LevelLayout layout = raw_layout(info.desc, level);
    const bool fits = entry.encoding == Encoding::raw
                          ? entry.bytes == layout.span_bytes()
                          : entry.encoding == Encoding::zstd && entry.bytes <= layout.span_bytes() &&
                                layout.unpadded_bytes() / image::greatest_zstd_ratio <= entry.bytes;
    if (!fits) return fail(ErrorCode::damaged, "level ", level, " does not fit its size and format");
    if (entry.encoding != Encoding::raw || entry.bytes != layout.unpadded_bytes()) info.scratch_bytes += entry.bytes;
  }
  return info;
}

class RecordReader final : public image::Reader {
 public:
  RecordReader(std::string name, ImageInfo info, std::shared_ptr<File> pack, std::uint64_t offset,
               std::vector<LevelEntry> levels)
      : Reader(std::move(name), std::move(info)), pack_(std::move(pack)), offset_(offset), levels_(std::move(levels)) {}

 private:
  Result<void> fill(image::Parts parts, std::pmr::memory_resource& scratch) override {
    std::uint64_t scratch_bytes = 0;
    for (const LevelPart& part : parts) scratch_bytes += is_read_in_place(part) ? 0 : levels_[part.level].bytes;
    const image::ScratchBuffer buffer(scratch, scratch_bytes);
    MutableBytes spare = buffer.bytes();
    std::vector<MutableBytes> stored;
    for (const LevelPart& part : parts) {
      stored.push_back(is_read_in_place(part) ? part.out : spare.first(levels_[part.level].bytes));
      if (!is_read_in_place(part)) spare = spare.subspan(stored.back().size());
    }
    TS_TRY(fetch(parts, stored));

    image::ZstdDecoder zstd;
    for (std::size_t i = 0; i < parts.size(); ++i) {
      const LevelPart& part = parts[i];
      TS_TRY(verify(levels_[part.level], part.level, stored[i]));
      if (levels_[part.level].encoding == Encoding::zstd) {
        TS_TRY(zstd.decode(stored[i], part.out));
      } else if (!is_read_in_place(part)) {
        const image::LevelLayout layout = raw_layout(info().desc, part.level);
        copy_rows(layout, stored[i], layout.row_pitch, part.out, layout.row_bytes);
      }
    }
    return {};
  }

  [[nodiscard]] bool is_read_in_place(const LevelPart& part) const {
    return levels_[part.level].encoding == Encoding::raw && levels_[part.level].bytes == part.out.size();
  }

  // Consecutive levels take one request.
  Result<void> fetch(image::Parts parts, std::span<const MutableBytes> stored) {
    std::array<std::byte, level_alignment> padding;
    for (std::size_t left = parts.size(); left > 0;) {
      const std::uint64_t start = levels_[parts[left - 1].level].offset;
      std::vector<MutableBytes> outs{stored[--left]};
      for (; left > 0 && parts[left - 1].level + 1 == parts[left].level; --left) {
        const LevelEntry& before = levels_[parts[left].level];
        const std::uint64_t gap = levels_[parts[left - 1].level].offset - before.offset - before.bytes;
        if (gap != 0) outs.emplace_back(padding.data(), gap);
        outs.push_back(stored[left - 1]);
      }
      TS_TRY(pack_->read_scattered(offset_ + start, outs));
    }
    return {};
  }

  std::shared_ptr<File> pack_;
  std::uint64_t offset_;
  std::vector<LevelEntry> levels_;
};

}  // namespace

Result<Blob> encode_blob(const image::Decoded& texture, int zstd_level) {
  const ImageInfo& info = texture.info;
  const TextureDesc& desc = info.desc;
  const int flags = (info.states_color_space ? RecordHead::states_color_space : 0) |
                    (info.wants_mips ? RecordHead::wants_mips : 0) |
                    (info.premultiplied ? RecordHead::premultiplied : 0);
  RecordHead head{0, desc.format, desc.extent, desc.layers, desc.swizzle, desc.shape, static_cast<std::uint8_t>(flags),
                  {}};
  info.orientation.copy(head.orientation.data(), head.orientation.size());

  BlobBuilder builder(head, desc.levels);
  for (std::uint32_t level = desc.levels; level-- > 0;) {
    const Buffer& plain = texture.levels[level];
    const image::LevelLayout layout = raw_layout(desc, level);
    TS_ASSIGN(const Buffer compressed, zstd_level == 0 ? Buffer() : image::encode_zstd(plain, zstd_level));
    // A saving of under a sixteenth is not worth decompressing for.
    if (zstd_level != 0 && compressed.size() < layout.span_bytes() - layout.span_bytes() / 16) {
      builder.add(level, Encoding::zstd, compressed);
    } else {
      Buffer padded(layout.span_bytes());
      copy_rows(layout, plain, layout.row_bytes, padded, layout.row_pitch);
      builder.add(level, Encoding::raw, padded);
    }
  }
  return std::move(builder).finish();
}

Blob encode_file_blob(Bytes file) {
  const bool has_chunks = file.size() > checked_chunk_bytes;
  BlobBuilder builder({}, has_chunks ? 2 : 1);
  if (has_chunks) builder.add(1, Encoding::chunk_checksums, chunk_checksums(file));
  builder.add(0, Encoding::file, file);
  return std::move(builder).finish();
}

image::Opened open_record(std::shared_ptr<File> pack, RecordPlace place, const std::string& name,
                          const DecodeOptions& options) {
  TS_ASSIGN(Record record, read_record(*pack, place));
  if (record.keeps_file()) {
    TS_ASSIGN(auto file, open_kept_file(std::move(pack), place, record, name));
    return open_image(std::move(file), options);
  }
  TS_ASSIGN(ImageInfo info, describe(record, options.limits));
  return std::make_unique<RecordReader>(name, std::move(info), std::move(pack), place.offset, std::move(record.levels));
}

Result<Blob> read_blob(File& pack, RecordPlace place) {
  TS_ASSIGN(const Record record, read_record(pack, place));
  BlobBuilder builder(record.head, place.levels);
  for (std::uint32_t level = place.levels; level-- > 0;) {
    TS_ASSIGN(const Buffer stored, read_stored(pack, place, record, level));
    builder.add(level, record.levels[level].encoding, stored);
  }
  return std::move(builder).finish();
}

Result<std::optional<Buffer>> read_kept_file(File& pack, RecordPlace place) {
  TS_ASSIGN(const Record record, read_record(pack, place));
  if (!record.keeps_file()) return std::optional<Buffer>();
  TS_ASSIGN(std::optional<Buffer> file, read_stored(pack, place, record, 0));
  return file;
}

}  // namespace texstream::content

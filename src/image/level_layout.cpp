#include "image/level_layout.hpp"

#include <array>

#include "core/arithmetic.hpp"
#include "core/error.hpp"
#include "image/probe.hpp"

namespace texstream::image {
namespace {

/// Collects runs of a file, and fetches neighbours in one request.
class Gather {
 public:
  explicit Gather(File& file) : file_(file) { runs_.reserve(16); }

  /// Queues `out.size()` bytes from `offset` of a level, counted as if it had no padding.
  Result<void> add(LevelLayout layout, std::uint64_t offset, MutableBytes out) {
    merge_dense_rows(layout);
    while (!out.empty()) {
      const std::uint64_t row = offset / layout.row_bytes;
      const std::uint64_t column = offset % layout.row_bytes;
      const std::uint64_t count = std::min<std::uint64_t>(layout.row_bytes - column, out.size());
      const std::uint64_t start = row / layout.rows * layout.image_pitch + row % layout.rows * layout.row_pitch;
      runs_.push_back({layout.offset + start + column, out.first(count)});
      if (runs_.size() == most_runs) TS_TRY(flush());
      offset += count;
      out = out.subspan(count);
    }
    return {};
  }

  Result<void> flush() {
    std::ranges::sort(runs_, {}, &Run::offset);
    std::vector<MutableBytes> outs;
    outs.reserve(2 * runs_.size());
    for (auto run = runs_.begin(); run != runs_.end(); outs.clear()) {
      const std::uint64_t start = run->offset;
      for (std::uint64_t end = start; run != runs_.end() && run->offset - end <= padding_.size(); ++run) {
        if (run->offset > end) outs.emplace_back(padding_.data(), run->offset - end);
        outs.push_back(run->out);
        end = run->offset + run->out.size();
      }
      TS_TRY(file_.read_scattered(start, outs));
    }
    runs_.clear();
    return {};
  }

 private:
  struct Run {
    std::uint64_t offset;
    MutableBytes out;
  };
  static constexpr std::size_t most_runs = 512;

  static void merge_dense_rows(LevelLayout& layout) {
    if (layout.row_pitch != layout.row_bytes && layout.rows != 1) return;
    layout.row_bytes *= std::exchange(layout.rows, 1);
    if (layout.image_pitch == layout.row_bytes) layout.row_bytes *= layout.images;
  }

  File& file_;
  std::vector<Run> runs_;
  /// Takes the alignment padding between two runs, so that it does not split the request.
  std::array<std::byte, 15> padding_{};
};

class LayoutReader final : public Reader {
 public:
  LayoutReader(std::unique_ptr<File> file, ImageInfo info, std::vector<LevelLayout> levels, RowDecoder decode)
      : Reader(file->name(), std::move(info)),
        file_(std::move(file)),
        levels_(std::move(levels)),
        decode_(std::move(decode)) {}

 private:
  Result<void> fill(Parts parts, std::pmr::memory_resource& scratch) override {
    Gather gather(*file_);
    if (!decode_) {
      for (const LevelPart& part : parts) TS_TRY(gather.add(levels_[part.level], part.offset, part.out));
      return gather.flush();
    }
    const ScratchBuffer buffer(scratch, levels_[parts.front().level].unpadded_bytes());
    for (const LevelPart& part : parts) {
      const LevelLayout& layout = levels_[part.level];
      const MutableBytes stored = buffer.bytes().first(layout.unpadded_bytes());
      TS_TRY(gather.add(layout, 0, stored));
      TS_TRY(gather.flush());
      decode_rows(decode_, layout, stored, part.out);
    }
    return {};
  }

  std::unique_ptr<File> file_;
  std::vector<LevelLayout> levels_;
  RowDecoder decode_;
};

}  // namespace

void describe_format(ImageInfo& info, const StoredFormat& stored) {
  info.desc.format = stored.format;
  info.desc.swizzle = stored.swizzle;
  info.stored_format = stored.name.empty() ? format_info(stored.format).name : std::string_view(stored.name);
}

std::optional<std::string> why_refused(const StoredFormat& stored) {
  const bool is_pvrtc = format_info(stored.format).compression == Compression::pvrtc;
  if (stored.format != Format::undefined && !is_pvrtc) return std::nullopt;
  return concat("its format, ", is_pvrtc ? concat(stored.format) : stored.name,
                ", is not supported; encode it again as BC7, ASTC or RGBA8, or register a Decoder for it");
}

LevelLayout level_layout(const TextureDesc& desc, std::uint32_t level, std::uint64_t row_alignment,
                         const StoredFormat& stored) {
  const Extent extent = level_extent(desc, level);
  const std::uint64_t row_bytes = stored.decode ? divide_up(extent.width, stored.group_texels) * stored.group_bytes
                                                : packed_bytes(desc.format, {extent.width});
  const std::uint64_t row_pitch = round_up(row_bytes, row_alignment);
  const std::uint64_t rows = divide_up(extent.height, format_info(desc.format).block_height) * extent.depth;
  return {0, row_bytes, row_pitch, rows, rows * row_pitch, layer_count(desc)};
}

void decode_rows(const RowDecoder& decode, const LevelLayout& layout, Bytes stored, MutableBytes texels) {
  const std::uint64_t rows = layout.rows * layout.images;
  const std::uint64_t texel_row_bytes = texels.size() / rows;
  for (std::uint64_t row = 0; row < rows; ++row) {
    decode(stored.subspan(row * layout.row_bytes, layout.row_bytes),
           texels.subspan(row * texel_row_bytes, texel_row_bytes));
  }
}

Opened layout_reader(std::unique_ptr<File> file, ImageInfo info, std::vector<LevelLayout> levels, RowDecoder decode) {
  for (const LevelLayout& level : levels) {
    if (!lies_within(level.offset, level.span_bytes(), file->size())) {
      return cut_short(file->size(), level.offset + level.span_bytes());
    }
  }
  info.unit = decode ? ReadUnit::level : ReadUnit::bytes;
  info.scratch_bytes = decode ? levels.front().unpadded_bytes() : 0;
  info.revision = file->revision();
  return std::make_unique<LayoutReader>(std::move(file), std::move(info), std::move(levels), std::move(decode));
}

}  // namespace texstream::image

#include "image/basis/readers.hpp"

#include <utility>

#include "core/error.hpp"
#include "image/basis/containers.hpp"
#include "image/basis/target.hpp"
#include "image/convert.hpp"

namespace texstream::image::basis {
namespace {

class TranscodingReader : public Reader {
 public:
  TranscodingReader(std::string name, ImageInfo info, Codec codec)
      : Reader(std::move(name), std::move(info)),
        codec_(codec),
        target_(choose_target(codec, this->info().desc.swizzle, [](Format /*format*/) { return false; })) {
    mutable_info().unit = ReadUnit::level;
    mutable_info().can_transcode = true;
  }

  void transcode(const std::function<bool(Format)>& accepts, Swizzle view) final {
    if (!std::exchange(mutable_info().can_transcode, false)) return;
    target_ = choose_target(codec_, view, accepts);
    TextureDesc& desc = mutable_info().desc;
    desc.format = desc.format == Format::rgba8_srgb ? as_srgb(target_.format).value_or(target_.format) : target_.format;
    desc.swizzle = target_.swizzle;
  }

 protected:
  [[nodiscard]] const Target& target() const { return target_; }

 private:
  Codec codec_;
  Target target_;
};

class UastcReader final : public TranscodingReader {
 public:
  UastcReader(std::unique_ptr<ImageReader> blocks, std::string name, ImageInfo info)
      : TranscodingReader(std::move(name), std::move(info), Codec::uastc), blocks_(std::move(blocks)) {}

 private:
  Result<void> fill(Parts parts, std::pmr::memory_resource& scratch) override {
    return read_converted(*blocks_, parts, scratch, [&](Extent region, Bytes from, MutableBytes to) {
      transcode_uastc(from, target(), region, to);
      return Result<void>();
    });
  }

  std::unique_ptr<ImageReader> blocks_;
};

/// Gathers the UASTC blocks of a file in which each image has a place of its own.
class GatheringReader final : public Reader {
 public:
  GatheringReader(std::unique_ptr<File> file, ImageInfo info, StoredLevels levels)
      : Reader(file->name(), std::move(info)), file_(std::move(file)), levels_(std::move(levels)) {}

 private:
  Result<void> fill(Parts parts, std::pmr::memory_resource& /*scratch*/) override {
    for (const LevelPart& part : parts) {
      MutableBytes rest = part.out;
      for (const StoredImage& image : levels_[part.level]) {
        TS_TRY(file_->read(image.color.offset, rest.first(image.color.bytes)));
        rest = rest.subspan(image.color.bytes);
      }
    }
    return {};
  }

  std::unique_ptr<File> file_;
  StoredLevels levels_;
};

std::uint64_t block_count(Extent extent) { return divide_up(extent.width, 4) * divide_up(extent.height, 4); }

/// Reads ranges into consecutive parts of a buffer, with one request for those that touch in the file.
class RangeFetcher {
 public:
  /// `bytes` is set by fetch().
  void add(FileRange range, Bytes& bytes) {
    if (range.bytes != 0) wanted_.push_back({range, &bytes});
    total_bytes_ += range.bytes;
  }

  [[nodiscard]] std::uint64_t total_bytes() const { return total_bytes_; }

  Result<void> fetch(File& file, MutableBytes buffer) {
    std::ranges::sort(wanted_, {}, [](const Wanted& each) { return each.range.offset; });
    for (auto next = wanted_.begin(); next != wanted_.end();) {
      const std::uint64_t start = next->range.offset;
      std::uint64_t size = 0;
      for (; next != wanted_.end() && next->range.offset == start + size; ++next) {
        *next->bytes = buffer.subspan(size, next->range.bytes);
        size += next->range.bytes;
      }
      TS_TRY(file.read(start, buffer.first(size)));
      buffer = buffer.subspan(size);
    }
    return {};
  }

 private:
  struct Wanted {
    FileRange range;
    Bytes* bytes;
  };
  std::vector<Wanted> wanted_;
  std::uint64_t total_bytes_ = 0;
};

class Etc1sReader final : public TranscodingReader {
 public:
  Etc1sReader(std::unique_ptr<File> file, ImageInfo info, Etc1sLayout layout)
      : TranscodingReader(file->name(), std::move(info), Codec::etc1s),
        file_(std::move(file)),
        layout_(std::move(layout)) {}

 private:
  /// The compressed colour and alpha of each image in a level. Those that the target does not read stay empty.
  using LevelSlices = std::vector<std::array<Bytes, 2>>;

  // The codebooks are decoded for each read, so that an open reader holds little memory.
  Result<void> fill(Parts parts, std::pmr::memory_resource& scratch) override {
    CodebookSections sections{layout_.endpoint_count, layout_.selector_count};
    RangeFetcher fetcher;
    fetcher.add(layout_.endpoints, sections.endpoints);
    fetcher.add(layout_.selectors, sections.selectors);
    fetcher.add(layout_.slice_codes, sections.slice_codes);
    std::vector<LevelSlices> slices(parts.size());
    for (std::size_t part = 0; part < parts.size(); ++part) {
      const std::vector<StoredImage>& images = layout_.levels[parts[part].level];
      slices[part].resize(images.size());
      for (std::size_t i = 0; i < images.size(); ++i) {
        if (target().reads_color) fetcher.add(images[i].color, slices[part][i][0]);
        if (target().reads_alpha) fetcher.add(images[i].alpha, slices[part][i][1]);
      }
    }
    const ScratchBuffer compressed(scratch, fetcher.total_bytes());
    TS_TRY(fetcher.fetch(*file_, compressed.bytes()));
    TS_ASSIGN(const Codebooks codebooks, decode_codebooks(sections));

    const ScratchBuffer blocks(scratch,
                               2 * sizeof(Etc1sBlock) * block_count(level_extent(info().desc, parts[0].level)));
    for (std::size_t part = 0; part < parts.size(); ++part) {
      TS_TRY(fill_level(parts[part], codebooks, slices[part], blocks.as<Etc1sBlock>()));
    }
    return {};
  }

  [[nodiscard]] Result<void> fill_level(const LevelPart& part, const Codebooks& codebooks, const LevelSlices& slices,
                                        std::span<Etc1sBlock> room) const {
    const Extent level = level_extent(info().desc, part.level);
    const Extent extent{level.width, level.height};
    const std::size_t count = block_count(extent);
    const std::array blocks{room.first(count), room.subspan(count, count)};
    const std::size_t image_bytes = part.out.size() / slices.size();
    for (std::size_t i = 0; i < slices.size(); ++i) {
      const bool is_p_frame = layout_.levels[part.level][i].is_p_frame;
      for (std::size_t slice = 0; slice < 2; ++slice) {
        if (slices[i][slice].empty()) {
          std::ranges::fill(blocks[slice], codebooks.opaque_block());
        } else if (!decode_slice(codebooks, slices[i][slice], is_p_frame, divide_up(extent.width, 4), blocks[slice])) {
          return fail(ErrorCode::damaged, "the ETC1S data of level ", part.level, " is damaged");
        }
      }
      transcode_etc1s(codebooks, {blocks[0], blocks[1]}, target(), extent,
                      part.out.subspan(i * image_bytes, image_bytes));
    }
    return {};
  }

  std::unique_ptr<File> file_;
  Etc1sLayout layout_;
};

}  // namespace

Opened etc1s_reader(std::unique_ptr<File> file, ImageInfo info, Etc1sLayout layout) {
  std::uint64_t compressed_bytes = layout.endpoints.bytes + layout.selectors.bytes + layout.slice_codes.bytes;
  for (const std::vector<StoredImage>& images : layout.levels) {
    if (images.front().is_p_frame) return fail(ErrorCode::damaged, "its first frame builds on an earlier one");
    for (const StoredImage& image : images) {
      if (image.color.bytes == 0) return fail(ErrorCode::damaged, "one of its images has no data");
      compressed_bytes += image.color.bytes + image.alpha.bytes;
    }
  }
  // No encoder needs twice the size of UASTC, so a header that says so would only claim memory.
  TextureDesc as_uastc = info.desc;
  as_uastc.format = uastc_stand_in;
  const std::uint64_t most_bytes = 2_MiB + 2 * chain_bytes(as_uastc);
  if (compressed_bytes > most_bytes) {
    return fail(ErrorCode::damaged, "its ", compressed_bytes, " bytes of ETC1S data are too many for ",
                info.desc.extent);
  }
  info.scratch_bytes = compressed_bytes + 2 * sizeof(Etc1sBlock) * block_count(info.desc.extent);
  info.revision = file->revision();
  return std::make_unique<Etc1sReader>(std::move(file), std::move(info), std::move(layout));
}

Opened uastc_reader(std::unique_ptr<ImageReader> blocks, std::string name, ImageInfo info) {
  info.scratch_bytes = blocks->info().scratch_bytes + chain_bytes(blocks->info().desc);
  info.revision = blocks->info().revision;
  return std::make_unique<UastcReader>(std::move(blocks), std::move(name), std::move(info));
}

Opened uastc_reader(std::unique_ptr<File> file, ImageInfo info, StoredLevels levels) {
  for (std::uint32_t level = 0; level < levels.size(); ++level) {
    const std::uint64_t needed = 16 * block_count(level_extent(info.desc, level));
    for (const StoredImage& image : levels[level]) {
      if (image.color.bytes != needed) return wrong_level_size(level, image.color.bytes, needed);
    }
  }
  ImageInfo stored{.desc = info.desc, .revision = file->revision()};
  stored.desc.format = uastc_stand_in;
  std::string name = file->name();
  auto blocks = std::make_unique<GatheringReader>(std::move(file), std::move(stored), std::move(levels));
  return uastc_reader(std::move(blocks), std::move(name), std::move(info));
}

}  // namespace texstream::image::basis

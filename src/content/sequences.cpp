#include "content/sequences.hpp"

#include <algorithm>

#include "core/error.hpp"

namespace texstream::content {
namespace {

// Opens one frame at a time, so that a long sequence does not hold a file for each.
class SequenceReader final : public ImageReader {
 public:
  SequenceReader(const Mounts& mounts, DecodeOptions options) : mounts_(mounts), options_(std::move(options)) {}

  Result<void> add_frame(Key key) {
    TS_ASSIGN(SourceReader frame, open(key));
    const ImageInfo& info = frame.reader->info();
    TS_TRY(check_frame(key, info));
    if (frames_.empty()) {
      info_ = {.desc = info.desc,
               .wants_mips = info.wants_mips,
               .states_color_space = info.states_color_space,
               .premultiplied = info.premultiplied,
               .orientation = info.orientation};
    } else if (info.premultiplied != info_.premultiplied && !mixes_alpha_) {
      fall_back_to_straight_alpha(key, info);
    }
    frame_desc_ = info.desc;
    info_.can_transcode = info.can_transcode && (frames_.empty() || info_.can_transcode);
    frames_.push_back({key, info.revision});
    info_.desc.shape = Shape::d2_array;
    info_.desc.layers = static_cast<std::uint32_t>(frames_.size());
    info_.unit = std::max(info_.unit, info.unit);
    info_.scratch_bytes = std::max(info_.scratch_bytes, info.scratch_bytes);
    info_.revision = info_.revision * 0x100000001B3U + info.revision;
    info_.warnings.insert(info_.warnings.end(), info.warnings.begin(), info.warnings.end());
    if (frames_.size() == 1 && info_.can_transcode) first_frame_ = std::move(frame);
    if (!info_.can_transcode) first_frame_.reset();
    return {};
  }

  void transcode(const std::function<bool(Format)>& accepts, Swizzle view) override {
    if (!first_frame_) return;
    first_frame_->reader->transcode(accepts, view);
    frame_desc_ = first_frame_->reader->info().desc;
    info_.desc.format = frame_desc_.format;
    info_.desc.swizzle = frame_desc_.swizzle;
    info_.can_transcode = false;
    transcoded_view_ = view;
    first_frame_.reset();
  }

  [[nodiscard]] const ImageInfo& info() const override { return info_; }

  Result<void> read(std::span<const LevelPart> parts, std::pmr::memory_resource& scratch) override {
    std::vector<LevelPart> layer_parts(parts.size());
    for (std::size_t layer = 0; layer < frames_.size(); ++layer) {
      std::ranges::transform(parts, layer_parts.begin(), [&](const LevelPart& part) {
        const std::size_t size = level_bytes(frame_desc_, part.level);
        return LevelPart{part.level, 0, part.out.subspan(layer * size, size)};
      });
      TS_ASSIGN(const SourceReader frame, open(frames_[layer].key));
      if (frame.reader->info().desc != frame_desc_ || frame.reader->info().revision != frames_[layer].revision) {
        return fail(ErrorCode::interrupted, "frame ", mounts_.name(frames_[layer].key), " changed while it was read");
      }
      TS_TRY(frame.reader->read(layer_parts, scratch));
    }
    return {};
  }

 private:
  struct Frame {
    Key key;
    std::uint64_t revision;
  };

  static std::string describe(const TextureDesc& desc) {
    return concat(desc.extent, " ", desc.format, desc.swizzle == Swizzle{} ? "" : " (swizzled)", " with ", desc.levels,
                  " levels");
  }

  Result<void> check_frame(Key key, const ImageInfo& info) const {
    // This comes first, because a refused frame may have no format to compare.
    if (info.refusal) return naming(mounts_.name(key), *info.refusal);
    if (info.desc.shape != Shape::d2) {
      return fail(ErrorCode::unsupported, "frame ", mounts_.name(key), " is ", info.desc.shape, ", not 2D");
    }
    if (!frames_.empty() && info.desc != frame_desc_) {
      return fail(ErrorCode::unsupported, "frame ", mounts_.name(key), " is ", describe(info.desc), ", but ",
                  mounts_.name(frames_.front().key), " is ", describe(frame_desc_));
    }
    return {};
  }

  /// One flag stands for all layers, so frames that disagree with the first one are reported, once.
  void fall_back_to_straight_alpha(Key key, const ImageInfo& info) {
    mixes_alpha_ = true;
    info_.premultiplied = false;
    info_.warnings.push_back(concat(mounts_.name(key), ": its alpha is ", info.premultiplied ? "" : "not ",
                                    "premultiplied, unlike that of ", mounts_.name(frames_.front().key),
                                    ", so their sequence counts as straight alpha"));
  }

  Result<SourceReader> open(Key key) const {
    Result<SourceReader> frame = mounts_.open(key, options_);
    if (!frame) return naming(mounts_.name(key), std::move(frame).error());
    if (transcoded_view_) {
      frame->reader->transcode([&](Format format) { return format == as_linear(frame_desc_.format); },
                               *transcoded_view_);
    }
    return frame;
  }

  const Mounts& mounts_;
  DecodeOptions options_;
  std::vector<Frame> frames_;
  TextureDesc frame_desc_;
  ImageInfo info_;
  bool mixes_alpha_ = false;
  /// If all frames are Basis Universal, the first stays open until it has chosen the format for all.
  std::optional<SourceReader> first_frame_;
  std::optional<Swizzle> transcoded_view_;
};

}  // namespace

Result<ResourceId> Sequences::add(std::span<const Key> frames) {
  if (frames.empty() || std::ranges::find(frames, Key{}) != frames.end()) {
    return fail(ErrorCode::invalid_argument, "a sequence needs at least one frame, and no null key");
  }
  std::unique_lock lock(mutex_);
  for (const Key frame : frames) {
    const auto known = places_.find(frame);
    if (known == places_.end()) continue;
    const ResourceId id = known->second.sequence;
    if (std::ranges::equal(sequences_[static_cast<std::size_t>(id)], frames)) return id;
    lock.unlock();
    return fail(ErrorCode::invalid_argument, mounts_.name(frame), ": it is a frame of another sequence already");
  }
  const ResourceId id{sequences_.size()};
  sequences_.emplace_back(frames.begin(), frames.end());
  for (std::uint32_t layer = 0; layer < frames.size(); ++layer) places_.try_emplace(frames[layer], Place{id, layer});
  return id;
}

std::optional<Sequences::Place> Sequences::place_of(Key frame) const {
  const std::scoped_lock lock(mutex_);
  const auto found = places_.find(frame);
  return found == places_.end() ? std::nullopt : std::optional(found->second);
}

void Sequences::dissolve(Key frame) {
  const std::scoped_lock lock(mutex_);
  const auto found = places_.find(frame);
  if (found == places_.end()) return;
  for (const Key each : sequences_[static_cast<std::size_t>(found->second.sequence)]) places_.erase(each);
}

std::vector<Key> Sequences::frames_of(ResourceId id) const {
  const std::scoped_lock lock(mutex_);
  return sequences_.at(static_cast<std::size_t>(id));
}

Result<std::unique_ptr<ImageReader>> Sequences::open(ResourceId id, const DecodeOptions& options) {
  auto reader = std::make_unique<SequenceReader>(mounts_, options);
  for (const Key frame : frames_of(id)) TS_TRY(reader->add_frame(frame));
  return reader;
}

std::string Sequences::name(ResourceId id) const {
  return concat("the sequence from ", mounts_.name(frames_of(id).front()));
}

}  // namespace texstream::content

#include "residency/load/level_load.hpp"

#include <array>
#include <cstring>

#include "core/blocking_call.hpp"

namespace texstream::residency {
namespace {

// The new image's level 0 is the file's level `plan.level`, with that level's true size and no padding.
upload::ByteStream stream_of(const LoadPlan& plan) {
  const TextureDesc desc = from_level(plan.version.chain->desc, plan.level);
  upload::ByteStream stream(desc.format);
  stream.reserve(plan.first_copied() - plan.level);
  for (Level level = plan.level; level < plan.first_copied(); ++level)
    stream.add(level_region(desc, level - plan.level));
  return stream;
}

}  // namespace

LevelLoad::LevelLoad(const Services& services, LoadPlan plan, Resources resources)
    : PendingUpload(stream_of(plan), {.prepares_alone = plan.version.unit == ReadUnit::image,
                                      .allocates = services.upload.context().caps().threaded_resources,
                                      .only_reads = plan.version.unit == ReadUnit::bytes}),
      services_(services),
      plan_(std::move(plan)),
      resources_(std::move(resources)) {}

// Frames in flight may still be writing to an image that was abandoned halfway, so it is retired and not destroyed.
LevelLoad::~LevelLoad() {
  if (image_) services_.upload.context().retire(std::move(image_));
}

TraceScope LevelLoad::trace(LoadStage stage, std::uint64_t bytes) const {
  return {services_.tracer, {stage, plan_.source.texture, name_, plan_.level, bytes}};
}

void LevelLoad::learn_name() {
  if (name_.empty()) name_ = resources_.file ? resources_.file->name : services_.opener.name(plan_.source.key);
}

Result<void> LevelLoad::allocate() {
  if (image_) return {};
  learn_name();
  const TraceScope traced = trace(LoadStage::allocate, plan_.gpu_bytes());
  return create_image();
}

Result<void> LevelLoad::prepare() {
  learn_name();
  if (stream().size() != 0) {
    if (!resources_.file) TS_TRY(reopen());
    if (plan_.version.unit == ReadUnit::image) {
      TS_TRY(decode_from(0));
      close_file_unless_kept();
    }
  }
  if (!traits().allocates || has_left_queue()) return {};
  TS_TRY(allocate());
  image_->warm();
  return {};
}

Result<void> LevelLoad::reopen() {
  reopening_ = Reopening::cannot_open;
  TS_ASSIGN(resources_.file, services_.opener.open(plan_.source));
  reopening_ = plan_.version.same_texels(resources_.file->version) ? Reopening::fine : Reopening::file_changed;
  if (reopening_ == Reopening::fine) return {};
  return fail(ErrorCode::interrupted, "the file changed");
}

Result<void> LevelLoad::create_image() {
  const gpu::ImageSpec spec{.desc = from_level(plan_.version.chain->desc, plan_.level),
                            .owner = plan_.source.image.bits(),
                            .budget = resources_.gpu_memory.meter(),
                            .blocking_fill = is_blocking()};
  TS_ASSIGN(image_, services_.upload.context().backend().create_image(spec, name_));
  image_->charge = std::move(resources_.gpu_memory);
  return {};
}

Result<void> LevelLoad::fill(upload::ByteRange range, std::span<std::byte> out) {
  const TraceScope traced = trace(LoadStage::fill, out.size());
  TS_TRY(plan_.version.unit == ReadUnit::bytes ? read(range, out) : copy_decoded(range, out));
  if (range.end < stream().size()) return {};
  buffer_.reset();
  resources_.decoded_memory = {};
  close_file_unless_kept();
  return {};
}

void LevelLoad::close_file_unless_kept() {
  if (resources_.file && !(resources_.keep_file && resources_.file->permit)) resources_.file.reset();
}

Result<void> LevelLoad::read(upload::ByteRange range, std::span<std::byte> out) {
  std::array<LevelPart, 32> parts;
  std::size_t count = 0;
  for (const upload::Piece& piece : stream().pieces()) {
    const std::uint64_t begin = std::max(range.begin, piece.range.begin);
    const std::uint64_t end = std::min(range.end, piece.range.end);
    if (begin >= end) continue;
    parts[count++] = {plan_.level + piece.region.level, begin - piece.range.begin,
                      out.subspan(begin - range.begin, end - begin)};
  }
  const BlockingCall call(BlockingCall::Kind::unknown);
  return resources_.file->opened.reader->read({parts.data(), count}, services_.scratch);
}

upload::ByteRange LevelLoad::whole_levels_in(upload::ByteRange range) const {
  upload::ByteRange whole{range.begin, range.begin};
  for (const upload::Piece& piece : stream().pieces()) {
    if (piece.range.begin == whole.end && piece.range.end <= range.end) whole.end = piece.range.end;
  }
  return whole;
}

Result<void> LevelLoad::decode(upload::ByteRange range, std::span<std::byte> out) {
  const TraceScope traced = trace(LoadStage::decode, range.size());
  return read(range, out);
}

// Decompressors read back what they write, which is very slow in write-combined staging. So they write to a buffer.
Result<void> LevelLoad::decode_from(std::uint64_t position) {
  if (!buffer_) buffer_ = std::make_unique<ScratchBuffer>(services_.scratch, plan_.buffer_bytes());
  buffered_ = whole_levels_in({position, position + buffer_->bytes().size()});
  return decode(buffered_, buffer_->bytes());
}

// Staging that is cached needs no such buffer, so whole levels are decoded straight into it.
Result<void> LevelLoad::copy_decoded(upload::ByteRange range, std::span<std::byte> out) {
  if (const upload::ByteRange whole = whole_levels_in(range);
      services_.upload.context().caps().cached_staging && range.begin == buffered_.end && whole.size() != 0) {
    TS_TRY(decode(whole, out));
    buffered_ = {whole.end, whole.end};
  }
  for (std::uint64_t at = std::max(range.begin, buffered_.begin); at < range.end;) {
    if (at == buffered_.end) TS_TRY(decode_from(at));
    const std::uint64_t size = std::min(range.end, buffered_.end) - at;
    std::memcpy(out.data() + (at - range.begin), buffer_->bytes().data() + (at - buffered_.begin), size);
    at += size;
  }
  return {};
}

Result<gpu::Image*> LevelLoad::target() {
  if (!image_) TS_TRY(create_image());
  return image_.get();
}

void LevelLoad::complete(gpu::Batch& batch) {
  if (!plan_.old_image) return;
  batch.copies.push_back({.from = plan_.old_image,
                          .to = image_.get(),
                          .from_level = plan_.first_copied() - plan_.old_level,
                          .to_level = plan_.first_copied() - plan_.level,
                          .levels = plan_.version.chain->desc.levels - plan_.first_copied()});
}

}  // namespace texstream::residency

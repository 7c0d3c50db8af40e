#include "residency/level_load.hpp"

#include <array>
#include <cstring>

namespace texstream::residency {
namespace {

// The image's levels are counted from the plan's, so that its level 0 has the file's true, unpadded size there.
upload::ByteStream stream_of(const LevelLoad::Plan& plan) {
  const TextureDesc desc = from_level(plan.edition.chain->desc, plan.level);
  upload::ByteStream stream(desc.format);
  stream.reserve(plan.first_copied - plan.level);
  for (Level level = plan.level; level < plan.first_copied; ++level) stream.add(level_region(desc, level - plan.level));
  return stream;
}

}  // namespace

LevelLoad::Plan::Plan(const Entry& entry, Level new_level, bool copies_levels)
    : texture(entry.handle),
      key(entry.key),
      recipe(entry.recipe),
      edition(*entry.streamed()->edition),
      level(new_level),
      first_copied(edition.chain->desc.levels) {
  if (!entry.streamed()->is_current()) return;
  const Shown& shown = *entry.streamed()->shown;
  old_level = shown.level;
  if (!copies_levels) return;
  first_copied = std::max(level, shown.level);
  old_image = shown.image.get();
}

std::uint64_t LevelLoad::Plan::read_bytes() const {
  std::uint64_t bytes = 0;
  for (Level each = level; each < first_copied; ++each) bytes += level_bytes(edition.chain->desc, each);
  return bytes;
}

std::uint64_t LevelLoad::Plan::buffer_bytes() const {
  if (edition.unit == ReadUnit::bytes) return 0;
  if (edition.unit == ReadUnit::image) return read_bytes();
  // One level at a time, or all of a tail in one read.
  return std::max(level_bytes(edition.chain->desc, level), std::min(read_bytes(), 256_KiB));
}

LevelLoad::LevelLoad(const Services& services, Plan plan, Means means)
    : Transfer(stream_of(plan), {.prepares_alone = plan.edition.unit == ReadUnit::image,
                                 .allocates = services.upload.context().caps().threaded_resources}),
      services_(services),
      plan_(std::move(plan)),
      means_(std::move(means)) {}

// Strips of an abandoned image may still be on their way.
LevelLoad::~LevelLoad() {
  if (image_) services_.upload.context().retire(std::move(image_));
}

TraceScope LevelLoad::trace(LoadStage stage, std::uint64_t bytes) const {
  return {services_.tracer, {stage, plan_.texture, name_, plan_.level, bytes}};
}

void LevelLoad::learn_name() {
  if (name_.empty()) name_ = means_.file ? means_.file->name : services_.opener.name(plan_.key);
}

Result<void> LevelLoad::allocate() {
  if (image_) return {};
  learn_name();
  const TraceScope traced = trace(LoadStage::allocate, plan_.memory_bytes());
  return create_image();
}

Result<void> LevelLoad::prepare() {
  learn_name();
  if (stream().size() != 0) {
    if (!means_.file) TS_TRY(reopen());
    if (plan_.edition.unit == ReadUnit::image) TS_TRY(decode_from(0));
  }
  if (!traits().allocates || has_left_queue()) return {};
  TS_TRY(allocate());
  image_->warm();
  return {};
}

Result<void> LevelLoad::reopen() {
  trouble_ = Trouble::cannot_open;
  TS_ASSIGN(means_.file, services_.opener.open(plan_.texture, plan_.key, *plan_.recipe));
  trouble_ = plan_.edition.same_texels(means_.file->edition) ? Trouble::none : Trouble::file_changed;
  if (trouble_ == Trouble::none) return {};
  return fail(ErrorCode::interrupted, "the file changed");
}

Result<void> LevelLoad::create_image() {
  const gpu::ImageSpec spec{.desc = from_level(plan_.edition.chain->desc, plan_.level), .owner = plan_.texture.bits()};
  TS_ASSIGN(image_, services_.upload.context().backend().create_image(spec, name_));
  image_->charge = std::move(means_.memory);
  return {};
}

Result<void> LevelLoad::fill(upload::ByteRange range, std::span<std::byte> out) {
  const TraceScope traced = trace(LoadStage::fill, out.size());
  TS_TRY(plan_.edition.unit == ReadUnit::bytes ? read(range, out) : copy_decoded(range, out));
  if (range.end < stream().size()) return {};
  buffer_.reset();
  means_.decoded = {};
  if (!means_.keep_file || !means_.file->permit) means_.file.reset();
  return {};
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
  return means_.file->opened.reader->read({parts.data(), count}, services_.scratch);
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

// Decompressors read back what they write, which is very slow in write-combined staging. So they write here.
Result<void> LevelLoad::decode_from(std::uint64_t position) {
  if (!buffer_) buffer_ = std::make_unique<ScratchBuffer>(services_.scratch, plan_.buffer_bytes());
  buffered_ = whole_levels_in({position, position + buffer_->bytes().size()});
  return decode(buffered_, buffer_->bytes());
}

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
                          .from_level = plan_.first_copied - *plan_.old_level,
                          .to_level = plan_.first_copied - plan_.level,
                          .levels = plan_.edition.chain->desc.levels - plan_.first_copied});
}

void LevelLoad::release_source() { services_.upload.tasks().dispose(take_file()); }

}  // namespace texstream::residency

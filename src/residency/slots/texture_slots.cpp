#include "residency/slots/texture_slots.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "residency/slots/samplers.hpp"

namespace texstream::residency {
namespace {

ShaderIndex placeholder_of(const SlotSettings& settings) {
  return ShaderIndex{static_cast<std::uint32_t>(settings.placeholder)};
}

}  // namespace

TextureSlots::TextureSlots(gpu::Context& context, DrawTable& draw_table, const Fallbacks& fallbacks,
                           std::uint32_t fade_frames)
    : context_(context),
      draw_table_(draw_table),
      fallbacks_(fallbacks),
      pool_(context.caps().slots),
      fades_(context, fade_frames),
      frame_(context.latest()) {
  draw_table_.set_slot_count(pool_.size());
}

void TextureSlots::fill_table() {
  for (std::uint32_t slot = 0; slot < pool_.size(); ++slot) {
    const ShaderIndex fallback = slot < reserved_slot_count ? ShaderIndex{slot} : ShaderIndex::white;
    context_.slots().point(ShaderIndex{slot}, fallbacks_.view(fallback, Shape::d2), {});
    if (slot < reserved_slot_count) fallback_slots_[static_cast<std::size_t>(Shape::d2)][slot] = fallback;
  }
}

// Adding and removing

void TextureSlots::add(Texture texture, const SlotSettings& settings) {
  records_.emplace(texture, Record{.sampling = &*samplings_.insert({.settings = &settings}).first});
  if (settings.mode == SlotMode::on_demand) on_demand_.emplace(texture, Shown{});
  write(texture, {});
}

bool TextureSlots::assign(Texture texture, bool placeholder_only) {
  Record& record = records_[texture];
  const SlotSettings& settings = record.settings();
  // The checkerboard's slot is made while there is room, for later textures of this shape that find the table full.
  const bool has_error_slot = placeholder_only || make_fallback_slot(ShaderIndex::error, settings.shape);
  bool assigned = false;
  if (placeholder_only || settings.mode == SlotMode::on_demand) {
    assigned = has_error_slot && make_fallback_slot(placeholder_of(settings), settings.shape);
  } else {
    record.slot = take_slot(texture).value_or(ShaderIndex::invalid);
    assigned = record.has_slot();
  }
  write(texture, {});
  return assigned;
}

Error TextureSlots::full_table_error() const {
  return fail(ErrorCode::limit_exceeded, "all ", pool_.size(), " slots of the table are taken: release textures, ",
              "raise DeviceOptions::slot_count, or use SlotMode::on_demand");
}

void TextureSlots::remove(Texture texture) {
  Record* record = records_.find(texture);
  if (!record) return;
  if (record->has_slot()) {
    pool_.give_back(record->slot, frame_);
    clear_slot(*record);
  }
  on_demand_.erase(texture);
  records_.erase(texture);
}

std::optional<ShaderIndex> TextureSlots::take_slot(Texture owner) {
  const Serial next_draws = in_frame_ ? frame_ : gpu::after(frame_);
  if (const auto slot = pool_.take(owner, next_draws, completed_)) return slot;
  // During a frame no on-demand slot is known to be idle, because a draw may have looked it up since the frame began.
  return !in_frame_ && reclaim_idlest_slot() ? pool_.take(owner, next_draws, completed_) : std::nullopt;
}

bool TextureSlots::reclaim_idlest_slot() {
  const Texture owner = pool_.reclaim_idlest(completed_);
  if (!owner) return false;
  clear_slot(records_[owner]);
  write(owner, shown(owner));
  return true;
}

void TextureSlots::clear_slot(Record& record) {
  context_.slots().point(record.slot, fallbacks_.view(ShaderIndex::white, Shape::d2), {});
  fades_.stop(record.slot);
  record.slot = ShaderIndex::invalid;
}

bool TextureSlots::make_fallback_slot(ShaderIndex fallback, Shape shape) {
  std::optional<ShaderIndex>& slot = fallback_slots_[static_cast<std::size_t>(shape)][gpu::number(fallback)];
  if (slot) return true;
  slot = take_slot({});
  if (!slot) return false;
  context_.slots().point(*slot, fallbacks_.view(fallback, shape), {});
  if (in_frame_) context_.slots().hurry(*slot);
  return true;
}

// What a texture shows

Result<void> TextureSlots::make_sampler(Texture texture, const TextureDesc& desc) {
  Record& record = records_[texture];
  Result<void> made = without_throwing([&]() -> Result<void> {
    TS_ASSIGN(const gpu::Sampler* sampler, sampler_for(context_, record.settings().sampler, desc));
    record.sampling = &*samplings_.insert({&record.settings(), desc.format, sampler}).first;
    return {};
  });
  record.sampler_failures = made ? 0 : static_cast<std::uint8_t>(std::min(record.sampler_failures + 1, UINT8_MAX));
  return made;
}

bool TextureSlots::has_sampler(Texture texture, Format format) const {
  return records_[texture].sampling->format == format;
}

TextureSlots::Shown TextureSlots::shown(Texture texture) const {
  const Record& record = records_[texture];
  if (!record.has_image) return {};
  if (record.is_on_demand()) return on_demand_.at(texture);
  return {context_.slots().view(record.slot).image, context_.slots().info(record.slot)};
}

void TextureSlots::show_image(Texture texture, const gpu::Image& image, const TextureDesc& full, Level first_level) {
  Record& record = records_[texture];
  const Shown old = shown(texture);
  if (old.image == &image) return;
  const float anisotropy = std::min(record.settings().sampler.anisotropy, context_.caps().max_anisotropy);
  const gpu::SlotInfo info{.width = static_cast<float>(full.extent.width),
                           .height = static_cast<float>(full.extent.height),
                           .first_level = static_cast<std::uint8_t>(first_level),
                           .anisotropy = static_cast<std::uint8_t>(std::clamp(anisotropy, 1.0F, 255.0F)),
                           .depth = static_cast<std::uint16_t>(full.extent.depth)};
  const bool sharpens =
      old.image && info.width == old.info.width && info.height == old.info.height && first_level < old.info.first_level;
  if (record.has_slot() && sharpens) fades_.start(record.slot, old.info.first_level - first_level);
  if (record.has_slot() && !sharpens) fades_.stop(record.slot);
  record.failed = false;
  write(texture, {&image, info});
  if (!old.image && is_published_) show_in_this_frame(texture);
}

void TextureSlots::show_fallback(Texture texture, bool failed) {
  Record& record = records_[texture];
  if (!record.has_image && record.failed == failed) return;
  if (record.has_slot()) fades_.stop(record.slot);
  record.failed = failed;
  write(texture, {});
}

void TextureSlots::show_in_this_frame(Texture texture) {
  const Record& record = records_[texture];
  if (record.has_slot() && in_frame_) context_.slots().hurry(record.slot);
}

void TextureSlots::write(Texture texture, const Shown& next) {
  Record& record = records_[texture];
  if (record.is_on_demand()) {
    on_demand_.at(texture) = next;
    index_log_.add(texture);
  }
  record.has_image = next.image && (record.has_slot() || record.is_on_demand());
  const Shape shape = record.settings().shape;
  const ShaderIndex fallback = record.failed ? ShaderIndex::error : placeholder_of(record.settings());
  if (!record.has_slot()) {
    const auto& slot = fallback_slots_[static_cast<std::size_t>(shape)][gpu::number(fallback)];
    return draw_table_.publish(texture, {slot.value_or(fallback), false});
  }
  const auto view = next.image ? gpu::SlotView{next.image, record.sampling->sampler} : fallbacks_.view(fallback, shape);
  context_.slots().point(record.slot, view, next.info);
  draw_table_.publish(texture, {record.slot, record.has_image});
}

// On-demand slots

void TextureSlots::note_use(Texture texture) {
  const Record& record = records_[texture];
  if (!record.is_on_demand()) return;
  if (record.has_slot()) {
    pool_.touch(record.slot, gpu::before(frame_));
  } else {
    requests_.push_back(texture);
  }
}

bool TextureSlots::grant_now(Texture texture) {
  Record& record = records_[texture];
  if (!record.has_slot()) record.slot = take_slot(texture).value_or(ShaderIndex::invalid);
  if (!record.has_slot()) return false;
  if (record.is_on_demand()) pool_.touch(record.slot, frame_);
  write(texture, shown(texture));
  show_in_this_frame(texture);
  return true;
}

// Another thread may have released a texture since its request, while the uploads were recorded.
void TextureSlots::grant_requested_slots() {
  // A few slots stay free for the stable textures and the flushes that come during the frame.
  const std::uint32_t spare = pool_.size() / 16;
  const auto keep_free = [this](std::uint32_t count) {
    while (pool_.free_count() < count && reclaim_idlest_slot()) {
    }
    return pool_.free_count() >= count;
  };
  for (const Texture texture : requests_) {
    const auto found = on_demand_.find(texture);
    if (found == on_demand_.end() || !found->second.image) continue;
    // If stable textures have left only the spare slots, the on-demand ones get just one of them.
    if (!keep_free(spare + 1) && pool_.has_on_demand()) break;
    if (!grant_now(texture)) break;
  }
  keep_free(spare);
}

// The frame

void TextureSlots::begin_frame() {
  frame_ = context_.latest();
  completed_ = context_.completed();
  in_frame_ = true;
  is_published_ = false;
  requests_.clear();
}

void TextureSlots::publish() {
  grant_requested_slots();
  fades_.advance();
  context_.slots().begin_replay(context_.backend(), context_.table_of(frame_));
  is_published_ = true;
}

void TextureSlots::end_frame() {
  context_.slots().replay_early(context_.backend(), context_.table_of(frame_));
  in_frame_ = is_published_ = false;
}

}  // namespace texstream::residency

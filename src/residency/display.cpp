#include "residency/display.hpp"

#include <algorithm>

namespace texstream::residency {
namespace {

struct Showing {
  gpu::SlotView view;
  gpu::SlotInfo info;
};

gpu::SlotInfo info_of(const TextureDesc& desc, Level first_level, float anisotropy) {
  return {.width = static_cast<float>(desc.extent.width),
          .height = static_cast<float>(desc.extent.height),
          .first_level = static_cast<std::uint8_t>(first_level),
          .anisotropy = static_cast<std::uint8_t>(std::clamp(anisotropy, 1.0F, 255.0F)),
          .depth = static_cast<std::uint16_t>(desc.extent.depth)};
}

// Nothing while a fallback shows.
std::optional<Showing> own_texels(const Entry& entry, float anisotropy) {
  if (const Streamed* streamed = entry.streamed(); streamed && streamed->shown) {
    const Edition& edition = streamed->shown_edition();
    return Showing{{streamed->shown->image.get(), edition.sampler},
                   info_of(edition.chain->desc, streamed->shown->level, anisotropy)};
  }
  if (const Owned* owned = std::get_if<Owned>(&entry.state)) {
    return Showing{{owned->image, owned->sampler}, info_of(owned->image->desc(), 0, anisotropy)};
  }
  return std::nullopt;
}

ShaderIndex placeholder_of(const Recipe& recipe) { return ShaderIndex{static_cast<std::uint32_t>(recipe.placeholder)}; }

}  // namespace

Display::Display(gpu::Context& context, Entries& entries, const Fallbacks& fallbacks, std::uint32_t fade_frames)
    : context_(context),
      entries_(entries),
      fallbacks_(fallbacks),
      fade_frames_(fade_frames),
      slots_(context.caps().slots),
      frame_(context.latest()) {}

void Display::fill_table() {
  for (std::uint32_t slot = 0; slot < slots_.size(); ++slot) {
    const ShaderIndex which = slot < reserved_slot_count ? ShaderIndex{slot} : ShaderIndex::white;
    context_.slots().point(ShaderIndex{slot}, fallbacks_.view(which, Shape::d2), {});
    if (slot < reserved_slot_count) stand_ins_[static_cast<std::size_t>(Shape::d2)][slot] = which;
  }
}

SlotPool::Clock Display::clock() const { return {in_frame_ ? frame_ : gpu::after(frame_), completed_}; }

std::optional<ShaderIndex> Display::take_slot(Texture owner) {
  if (const auto index = slots_.take(owner, clock())) return index;
  // During a frame, any on-demand slot may have been looked up since the last count.
  return !in_frame_ && reclaim_idlest_slot() ? slots_.take(owner, clock()) : std::nullopt;
}

bool Display::reclaim_idlest_slot() {
  const std::optional<Texture> idlest = slots_.idlest(completed_);
  if (!idlest) return false;
  Entry& entry = *entries_.find(*idlest);
  free_slot(entry, completed_);
  refresh(entry);
  return true;
}

void Display::free_slot(Entry& entry, Serial last_use) {
  context_.slots().point(*entry.slot, fallbacks_.view(ShaderIndex::white, Shape::d2), {});
  fades_.erase(*entry.slot);
  slots_.give_back(*std::exchange(entry.slot, std::nullopt), last_use);
}

bool Display::make_stand_in(ShaderIndex which, Shape shape) {
  std::optional<ShaderIndex>& stand_in = stand_ins_[static_cast<std::size_t>(shape)][gpu::number(which)];
  if (stand_in) return true;
  stand_in = take_slot({});
  if (!stand_in) return false;
  context_.slots().point(*stand_in, fallbacks_.view(which, shape), {});
  context_.slots().hurry(*stand_in);
  return true;
}

bool Display::add(Entry& entry) {
  const Recipe& recipe = *entry.recipe;
  if (!entry.key && !std::holds_alternative<Owned>(entry.state)) {
    return make_stand_in(placeholder_of(recipe), recipe.shape);
  }
  // While there is room, for the textures of this shape that will find the table full.
  const bool can_show_error = make_stand_in(ShaderIndex::error, recipe.shape);
  if (recipe.slot == SlotMode::on_demand) {
    return can_show_error && make_stand_in(placeholder_of(recipe), recipe.shape);
  }
  entry.slot = take_slot(entry.handle);
  return entry.slot.has_value();
}

void Display::remove(Entry& entry) {
  draw_table_.withdraw(entry.handle);
  if (entry.slot) free_slot(entry, frame_);
}

void Display::refresh(const Entry& entry) {
  const Recipe& recipe = *entry.recipe;
  const ShaderIndex fallback =
      std::holds_alternative<Failed>(entry.state) ? ShaderIndex::error : placeholder_of(recipe);
  if (!entry.slot) {
    const auto& stand_in = stand_ins_[static_cast<std::size_t>(recipe.shape)][gpu::number(fallback)];
    return draw_table_.publish(entry.handle, {stand_in.value_or(fallback), false});
  }
  const float anisotropy = std::min(recipe.sampler.anisotropy, context_.caps().max_anisotropy);
  const std::optional<Showing> own = own_texels(entry, anisotropy);
  const Showing showing = own.value_or(Showing{fallbacks_.view(fallback, recipe.shape), {}});
  context_.slots().point(*entry.slot, showing.view, showing.info);
  fades_.erase(*entry.slot);
  draw_table_.publish(entry.handle, {*entry.slot, own.has_value()});
}

void Display::refresh_now(const Entry& entry) {
  refresh(entry);
  if (entry.slot) context_.slots().hurry(*entry.slot);
}

void Display::fade_in(const Entry& entry, Level levels) {
  const auto running = entry.slot ? fades_.find(*entry.slot) : fades_.end();
  const float min_lod = static_cast<float>(levels) + (running == fades_.end() ? 0 : running->second.min_lod);
  refresh(entry);
  if (entry.slot && fade_frames_ != 0) fades_[*entry.slot] = {min_lod, min_lod / static_cast<float>(fade_frames_)};
}

void Display::note_use(const Entry& entry) {
  if (entry.recipe->slot != SlotMode::on_demand) return;
  if (entry.slot) {
    slots_.touch(*entry.slot, gpu::before(frame_));
  } else {
    slot_requests_.push_back(entry.handle);
  }
}

bool Display::grant_slot_now(Entry& entry) {
  if (!entry.slot) entry.slot = take_slot(entry.handle);
  if (!entry.slot) return false;
  if (entry.recipe->slot == SlotMode::on_demand) slots_.touch(*entry.slot, frame_);
  refresh_now(entry);
  return true;
}

void Display::grant_slots() {
  // A few stay free, for stable textures and flushes that come during the frame.
  const std::uint32_t spare = slots_.size() / 16;
  const auto keep_free = [this](std::uint32_t count) {
    while (slots_.free_count() < count && reclaim_idlest_slot()) {
    }
    return slots_.free_count() >= count;
  };
  for (const Texture texture : slot_requests_) {
    Entry* entry = entries_.find(texture);
    if (!entry || entry->slot || entry->counted_as != TextureState::resident) continue;
    // Stable textures may have left no more than the spare ones, and then these must serve.
    if (!keep_free(spare + 1) && slots_.has_on_demand()) break;
    if (!grant_slot_now(*entry)) break;
  }
  slot_requests_.clear();
  keep_free(spare);
}

void Display::advance_fades() {
  for (auto each = fades_.begin(); each != fades_.end();) {
    auto& [index, fade] = *each;
    // Nobody sees the library's own frames.
    const bool ends = fade.min_lod < 1.5F * fade.step || context_.in_own_frame();
    fade.min_lod = ends ? 0 : fade.min_lod - fade.step;
    context_.slots().set_min_lod(index, fade.min_lod);
    each = ends ? fades_.erase(each) : std::next(each);
  }
}

void Display::begin_frame() {
  frame_ = context_.latest();
  completed_ = context_.completed();
  in_frame_ = true;
}

void Display::publish() {
  grant_slots();
  advance_fades();
  context_.slots().replay(context_.backend(), context_.table_of(frame_));
}

void Display::end_frame() {
  context_.slots().replay_early(context_.backend(), context_.table_of(frame_));
  in_frame_ = false;
}

}  // namespace texstream::residency

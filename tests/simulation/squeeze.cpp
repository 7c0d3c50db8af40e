#include "simulation/squeeze.hpp"

namespace texstream::sim {

void Squeeze::run() {
  if (holdings_.all().empty()) return;
  pin_for_a_moment();
  look_at_everything();
  require_fair();
  cut_budget();
  require_fair();
  visit_another_area_and_return();
}

// The model never hears of these owners, so any trace that they leave shows as a difference from it.
void Squeeze::pin_for_a_moment() {
  for (const Held& held : holdings_.all()) {
    TextureRequest request = held.request;
    request.residency.pinned = true;
    if (stage_.chance.one_in(2)) const UniqueTexture owner(stage_.streamer, held.file.key, request);
  }
}

// This also ends every evict() of the host's, which the model knows nothing of.
void Squeeze::look_at_everything() {
  for (Held& held : holdings_.all()) held.resolution = stage_.chance.between(1, 64);
  host_.settle();
}

// The budget only falls, because the streamer is slow to trust a small rise.
void Squeeze::cut_budget() {
  const std::uint64_t room = stage_.streamer.stats().memory_bytes - budget_.placeholder_bytes;
  const std::uint64_t tight = (budget_.placeholder_bytes + room * stage_.chance.between(15, 90) / 100) * 16 / 15;
  budget_.bytes = std::min(budget_.bytes, tight);
  host_.set_budget(budget_.bytes);
  host_.settle();
}

// Feedback arrives some frames after want(). If a texture's holders differed, its last demand would be that of
// whichever reports by feedback, and not the highest.
Squeeze::Resolutions Squeeze::draw_each_at_one_resolution() {
  Resolutions highest;
  for (const Held& held : holdings_.all()) {
    highest[held.texture.bits()] = std::max(highest[held.texture.bits()], held.resolution);
  }
  for (Held& held : holdings_.all()) held.resolution = highest[held.texture.bits()];
  host_.settle();
  return highest;
}

// The first area goes out of view and loses its memory to the second. The host then releases the second, and preloads
// the first, which has to come back at the resolutions that it was last drawn at.
void Squeeze::visit_another_area_and_return() {
  std::vector<Held>& all = holdings_.all();
  const Resolutions last_drawn_at = draw_each_at_one_resolution();
  std::unordered_map<Key, bool> is_in_second;
  for (Held& held : all) {
    // The second area is never empty, because time stands still for a host that draws nothing.
    const auto area = is_in_second.try_emplace(held.file.key, is_in_second.empty() || stage_.chance.one_in(2)).first;
    held.resolution = area->second ? 64 : 0;
  }
  host_.settle();
  require_fair();

  holdings_.release_if([&](const Held& held) { return is_in_second[held.file.key]; });
  std::vector<Texture> first_area;
  first_area.reserve(all.size());
  for (const Held& held : all) first_area.push_back(held.texture);
  const Result<void> preloaded = stage_.streamer.preload(first_area, std::chrono::seconds(20));
  require(preloaded || preloaded.error().code == ErrorCode::limit_exceeded, "a preload failed without a fault");
  for (Held& held : all) held.resolution = last_drawn_at.at(held.texture.bits());
  require_fair();
}

void Squeeze::require_fair() const { require_fair_shares(images(), budget_); }

// All of the host's requests for one key import it in the same way, so they share one image.
std::vector<ModelImage> Squeeze::images() const {
  std::vector<ModelImage> images;
  std::unordered_map<Key, std::size_t> by_key;
  for (const Held& held : holdings_.all()) {
    const TextureStatus status = holdings_.status(held);
    if (status.error) {
      require(status.error->message.find("smallest image") != std::string::npos, status.error->message);
      if (status.state == TextureState::failed) continue;
    }
    const auto [place, is_new] = by_key.try_emplace(held.file.key, images.size());
    if (is_new) {
      images.push_back(
          {.desc = status.desc.value(), .resident_level = status.resident_level, .wanted_level = status.wanted_level});
    }
    ModelImage& image = images[place->second];
    require(status.resident_level == image.resident_level, "two textures of one image show different levels");
    ModelTexture& texture = image.textures[held.texture.bits()];
    texture.claims.push_back(held.request.residency);
    texture.resolution = std::max(texture.resolution, held.resolution);
    for (auto level = static_cast<std::uint32_t>(image.bytes.size()); level < image.desc.levels; ++level) {
      image.bytes.push_back(require(stage_.device.gpu().image_bytes({.desc = from_level(image.desc, level)})));
    }
  }
  return images;
}

}  // namespace texstream::sim

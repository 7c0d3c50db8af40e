#include "simulation/residency_model.hpp"

#include <algorithm>
#include <compare>

#include "simulation/chance.hpp"

namespace texstream::sim {
namespace {

/// Why a level is worth having, from the weakest reason to the strongest.
enum class Reason : std::uint8_t { cached, visible, minimum, pinned, unseen_tail, tail, pinned_tail, pinned_resident };

struct Importance {
  Reason reason = Reason::cached;
  std::uint32_t strength = 0;

  friend auto operator<=>(const Importance&, const Importance&) = default;
};

/// An image's claims and demand, turned into levels. The level after the tail stands for "nothing".
class Ladder {
 public:
  Ladder(const ModelImage& image, std::uint32_t tail_resolution) : image_(image), sharpest_(image.desc.levels) {
    for (const auto& [handle, texture] : image.textures) sharpest_ = std::min(sharpest_, sharpest_of(texture));
    for (tail_ = sharpest_; tail_ + 1 < image.desc.levels && side(tail_) > tail_resolution;) ++tail_;
    pinned_ = minimum_ = needed_ = tail_ + 1;
    for (const auto& [handle, texture] : image.textures) add(texture);
    resident_ = image.resident_level ? std::min(*image.resident_level, tail_) : tail_ + 1;
  }

  [[nodiscard]] bool is_visible() const { return is_visible_; }
  [[nodiscard]] const ModelImage& image() const { return image_; }
  [[nodiscard]] std::uint32_t sharpest() const { return sharpest_; }
  [[nodiscard]] std::uint32_t tail() const { return tail_; }
  [[nodiscard]] std::uint32_t needed() const { return needed_; }
  [[nodiscard]] std::uint32_t resident() const { return resident_; }
  [[nodiscard]] std::uint64_t bytes_from(std::uint32_t level) const { return level > tail_ ? 0 : image_.bytes[level]; }
  [[nodiscard]] std::uint64_t least_bytes() const { return bytes_from(std::min(pinned_, tail_)); }

  [[nodiscard]] Importance importance(std::uint32_t level, bool all_tails_fit) const {
    if (level >= pinned_ && level >= resident_) return {Reason::pinned_resident};
    if (level == tail_ && level >= pinned_) return {Reason::pinned_tail, priority_};
    if (level == tail_ && needed_ <= tail_) return {Reason::tail, priority_};
    if (level == tail_) return {all_tails_fit ? Reason::unseen_tail : Reason::cached};
    if (level >= pinned_) return {Reason::pinned, level - pinned_ + priority_};
    if (level >= minimum_) return {Reason::minimum, level - minimum_ + priority_};
    if (level >= needed_) return {Reason::visible, level - needed_ + priority_};
    return {Reason::cached};
  }

  /// The bytes of the levels from `first` on that are at least this important.
  [[nodiscard]] std::uint64_t bytes_at_least(Importance least, std::uint32_t first, bool all_tails_fit) const {
    while (first <= tail_ && importance(first, all_tails_fit) < least) ++first;
    return bytes_from(first);
  }

 private:
  [[nodiscard]] std::uint32_t side(std::uint32_t level) const {
    const Extent& extent = image_.desc.extent;
    return std::max(std::max({extent.width, extent.height, extent.depth}) >> level, 1U);
  }
  [[nodiscard]] std::uint32_t sharpest_of(const ModelTexture& texture) const {
    const std::uint32_t most = std::ranges::max(texture.claims, {}, &Residency::max_resolution).max_resolution;
    std::uint32_t level = 0;
    while (level + 1 < image_.desc.levels && side(level) > most) ++level;
    return level;
  }
  [[nodiscard]] std::uint32_t level_for(std::uint32_t resolution, std::uint32_t sharpest) const {
    if (resolution == 0) return tail_ + 1;
    std::uint32_t level = tail_;
    while (level > sharpest && side(level) < resolution) --level;
    return level;
  }

  void add(const ModelTexture& texture) {
    const std::uint32_t sharpest = sharpest_of(texture);
    for (const Residency& claim : texture.claims) {
      priority_ = std::max(priority_, static_cast<std::uint32_t>(claim.priority));
      if (claim.pinned) pinned_ = std::min({pinned_, sharpest, tail_});
      minimum_ = std::min({minimum_, pinned_, level_for(claim.min_resolution, sharpest)});
    }
    needed_ = std::min({needed_, minimum_, level_for(texture.resolution, sharpest)});
    is_visible_ = is_visible_ || texture.resolution != 0;
  }

  const ModelImage& image_;
  std::uint32_t priority_ = 0;
  bool is_visible_ = false;
  std::uint32_t sharpest_;
  std::uint32_t tail_ = 0;
  std::uint32_t pinned_ = 0;
  std::uint32_t minimum_ = 0;
  std::uint32_t needed_ = 0;
  std::uint32_t resident_ = 0;
};

class Shares {
 public:
  Shares(std::span<const ModelImage> images, const ModelBudget& budget) : budget_(budget) {
    std::uint64_t least = budget.placeholder_bytes;
    for (const ModelImage& image : images) least += ladders_.emplace_back(image, budget.tail_resolution).least_bytes();
    all_tails_fit_ = least <= budget.bytes;
    for (const Ladder& each : ladders_) {
      uncached_bytes_ += each.bytes_at_least({Reason::visible}, each.resident(), all_tails_fit_);
    }
  }

  void require_fair() const {
    for (const Ladder& each : ladders_) {
      const ModelImage& image = each.image();
      require(image.resident_level.value_or(each.sharpest()) >= each.sharpest(), "a level above max_resolution stays");
      require(!each.is_visible() || image.wanted_level == each.needed(),
              "the wanted level does not follow from the claims that are held");
      if (each.resident() > each.needed() && !lacks_room_to_grow(each)) require_next_level_does_not_fit(each);
    }
  }

 private:
  [[nodiscard]] std::uint64_t headroom() const { return budget_.bytes / 16; }

  // While an image grows, its old copy stays too. If that is larger than the headroom, the two may not fit together.
  [[nodiscard]] bool lacks_room_to_grow(const Ladder& each) const {
    return each.resident() > each.needed() && each.bytes_from(each.resident()) > headroom() &&
           budget_.placeholder_bytes + uncached_bytes_ + each.bytes_from(each.resident() - 1) > budget_.bytes;
  }

  void require_next_level_does_not_fit(const Ladder& lacking) const {
    const std::uint32_t level = lacking.resident() - 1;
    const Importance importance = lacking.importance(level, all_tails_fit_);
    std::uint64_t bytes = budget_.placeholder_bytes + lacking.bytes_from(level) - lacking.bytes_from(level + 1);
    for (const Ladder& each : ladders_) {
      // An image that is waiting for room to grow keeps its right to that memory.
      const std::uint32_t first = lacks_room_to_grow(each) ? each.needed() : each.resident();
      bytes += each.bytes_at_least(importance, first, all_tails_fit_);
    }
    const std::uint64_t limit = level == lacking.tail() ? budget_.bytes : budget_.bytes - headroom();
    require(bytes > limit, "a texture lacks its level ", level, ", which would fit in place of less important ones");
  }

  ModelBudget budget_;
  std::vector<Ladder> ladders_;
  bool all_tails_fit_ = false;
  std::uint64_t uncached_bytes_ = 0;
};

}  // namespace

void require_fair_shares(std::span<const ModelImage> images, const ModelBudget& budget) {
  Shares(images, budget).require_fair();
}

}  // namespace texstream::sim

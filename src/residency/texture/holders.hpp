#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include <texstream/texture.hpp>

namespace texstream::residency {

/// Tells the claims of UniqueTextures apart from each other, and from those of plain acquire() calls.
enum class OwnerId : std::uint32_t { none };

/// The claim that satisfies both: the higher priority and resolutions, and pinned if either is.
[[nodiscard]] Residency stronger(const Residency& a, const Residency& b);

/// Everyone who holds one texture, and the claim that each of them made. Only add() and add_owner() allocate.
class Holders {
 public:
  /// Counts a plain acquire().
  void add(const Residency& claim);
  /// Counts a UniqueTexture, and returns what it has to pass to remove().
  OwnerId add_owner(const Residency& claim);

  /// Ends one claim: that of `owner` if there is one, else a plain one that equals `claim`, else the weakest. Owners'
  /// claims count as the weakest only if no plain one is left.
  void remove(OwnerId owner, const std::optional<Residency>& claim);
  /// Replaces every holder's claim.
  void set_all(const Residency& claim);

  [[nodiscard]] bool empty() const { return first_.count == 0; }
  /// The claim that satisfies every holder. There must be at least one.
  [[nodiscard]] Residency combined() const;

 private:
  /// Holders who asked for the same are interchangeable, so a texture of a thousand materials has just one group.
  struct Group {
    Residency claim;
    OwnerId owner = OwnerId::none;
    std::uint32_t count = 0;
    std::unique_ptr<Group> next;
  };

  [[nodiscard]] Group* front() { return empty() ? nullptr : &first_; }
  void add_group(const Residency& claim, OwnerId owner);

  /// Nearly every texture has one group, which this way takes no allocation.
  Group first_;
};

}  // namespace texstream::residency

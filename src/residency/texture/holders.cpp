#include "residency/texture/holders.hpp"

#include <algorithm>
#include <tuple>

namespace texstream::residency {

Residency stronger(const Residency& a, const Residency& b) {
  return {std::max(a.priority, b.priority), a.pinned || b.pinned, std::max(a.min_resolution, b.min_resolution),
          std::max(a.max_resolution, b.max_resolution)};
}

void Holders::add(const Residency& claim) {
  for (Group& group : groups_) {
    if (group.owner != OwnerId::none || group.claim != claim) continue;
    ++group.count;
    return;
  }
  groups_.push_back({claim});
}

OwnerId Holders::add_owner(const Residency& claim) {
  OwnerId highest = OwnerId::none;
  for (Group& group : groups_) {
    highest = std::max(highest, group.owner);
    if (group.owner == OwnerId::none || group.claim != claim) continue;
    ++group.count;
    return group.owner;
  }
  return groups_.emplace_back(Group{claim, OwnerId{static_cast<std::uint32_t>(highest) + 1}}).owner;
}

void Holders::remove(OwnerId owner, const std::optional<Residency>& claim) {
  const auto order = [&](const Group& group) {
    const bool is_named = group.owner == owner && (owner != OwnerId::none || group.claim == claim);
    const Residency& held = group.claim;
    return std::tuple(!is_named, group.owner != OwnerId::none, held.pinned, held.min_resolution, held.priority,
                      held.max_resolution);
  };
  const auto group = std::ranges::min_element(groups_, {}, order);
  if (--group->count == 0) groups_.erase(group);
}

void Holders::set_all(const Residency& claim) {
  for (Group& group : groups_) group.claim = claim;
}

Residency Holders::combined() const {
  Residency all = groups_.front().claim;
  for (const Group& group : groups_) all = stronger(all, group.claim);
  return all;
}

}  // namespace texstream::residency

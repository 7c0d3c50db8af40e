#include "residency/texture/holders.hpp"

#include <algorithm>
#include <tuple>

namespace texstream::residency {

Residency stronger(const Residency& a, const Residency& b) {
  return {std::max(a.priority, b.priority), a.pinned || b.pinned, std::max(a.min_resolution, b.min_resolution),
          std::max(a.max_resolution, b.max_resolution)};
}

void Holders::add(const Residency& claim) {
  for (Group* group = front(); group; group = group->next.get()) {
    if (group->owner != OwnerId::none || group->claim != claim) continue;
    ++group->count;
    return;
  }
  add_group(claim, OwnerId::none);
}

OwnerId Holders::add_owner(const Residency& claim) {
  OwnerId highest = OwnerId::none;
  for (Group* group = front(); group; group = group->next.get()) {
    highest = std::max(highest, group->owner);
    if (group->owner == OwnerId::none || group->claim != claim) continue;
    ++group->count;
    return group->owner;
  }
  const OwnerId owner{static_cast<std::uint32_t>(highest) + 1};
  add_group(claim, owner);
  return owner;
}

void Holders::add_group(const Residency& claim, OwnerId owner) {
  auto rest = empty() ? nullptr : std::make_unique<Group>(std::move(first_));
  first_ = {claim, owner, 1, std::move(rest)};
}

void Holders::remove(OwnerId owner, const std::optional<Residency>& claim) {
  const auto order = [&](const Group& group) {
    const bool is_named = group.owner == owner && (owner != OwnerId::none || group.claim == claim);
    const Residency& held = group.claim;
    return std::tuple(!is_named, group.owner != OwnerId::none, held.pinned, held.min_resolution, held.priority,
                      held.max_resolution);
  };
  Group* ending = &first_;
  for (Group* group = front(); group; group = group->next.get()) {
    if (order(*group) < order(*ending)) ending = group;
  }
  if (--ending->count != 0 || !first_.next) return;
  // The first group takes the place of the empty one, and the second becomes the first.
  const std::unique_ptr<Group> second = std::move(first_.next);
  std::tie(ending->claim, ending->owner, ending->count) = std::tuple(first_.claim, first_.owner, first_.count);
  first_ = std::move(*second);
}

void Holders::set_all(const Residency& claim) {
  for (Group* group = front(); group; group = group->next.get()) group->claim = claim;
}

Residency Holders::combined() const {
  Residency all = first_.claim;
  for (const Group* group = first_.next.get(); group; group = group->next.get()) all = stronger(all, group->claim);
  return all;
}

}  // namespace texstream::residency

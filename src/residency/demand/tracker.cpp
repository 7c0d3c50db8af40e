#include "residency/demand/tracker.hpp"

#include <utility>

namespace texstream::residency {

void DemandTracker::add(Texture texture, std::uint32_t resolution, bool report_every_use) {
  records_.reserve(texture);
  draw_table_.add(texture);
  Record& record = records_.emplace(texture, Demand(resolution, tick_));
  record.report_every_use = report_every_use;
  visible_.push_back(Visible::steady, index_of(texture));
}

void DemandTracker::remove(Texture texture) {
  if (!records_.find(texture)) return;
  draw_table_.withdraw(texture);
  visible_.unlist(index_of(texture));
  records_.erase(texture);
}

void DemandTracker::assume(Texture texture, std::uint32_t resolution) {
  Record& record = records_[texture];
  if (!record.demand.visible()) visible_.push_back(Visible::steady, index_of(texture));
  record.demand.assume(resolution, tick_);
}

void DemandTracker::forget(Texture texture) {
  Record& record = records_[texture];
  draw_table_.forget_demand(texture);
  record.demand.forget();
  visible_.unlist(index_of(texture));
}

bool DemandTracker::note(std::uint32_t index, Record& record, std::uint32_t resolution) {
  Demand& demand = record.demand;
  const bool was_visible = demand.visible();
  const std::uint32_t before = demand.resolution();
  demand.note(resolution, record.sizes, tick_, window_);
  visible_.push_back(demand.flickers() ? Visible::flickering : Visible::steady, index);
  has_demand_ = true;
  const std::uint32_t after = demand.resolution();
  return !was_visible || (before != after && record.sizes.at_least(before) != record.sizes.at_least(after));
}

// Makes one texture unseen and returns it, or returns a null handle if no demand has run out.
Texture DemandTracker::expire_next() {
  for (const Visible list : {Visible::steady, Visible::flickering}) {
    const std::optional<std::uint32_t> oldest = visible_.front(list);
    if (!oldest) continue;
    Demand& demand = records_.at_index(*oldest)->demand;
    if (!demand.has_expired(tick_, window_)) continue;
    demand.expire();
    visible_.unlist(*oldest);
    return draw_table_.texture_at(*oldest);
  }
  return {};
}

}  // namespace texstream::residency

#include "residency/demand/tracker.hpp"

#include <utility>

namespace texstream::residency {

void DemandTracker::add(Texture texture, std::uint32_t resolution, bool report_every_use) {
  draw_table_.reserve(texture);
  Record& record = records_.emplace(texture, texture, Demand(resolution, tick_));
  record.report_every_use = report_every_use;
  steady_.push_back(record);
}

void DemandTracker::remove(Texture texture) {
  Record* record = records_.find(texture);
  if (!record) return;
  draw_table_.withdraw(texture);
  Visible::unlist(*record);
  records_.erase(texture);
}

void DemandTracker::assume(Texture texture, std::uint32_t resolution) {
  Record& record = records_[texture];
  if (!record.demand.visible()) steady_.push_back(record);
  record.demand.assume(resolution, tick_);
}

void DemandTracker::forget(Texture texture) {
  Record& record = records_[texture];
  draw_table_.forget_demand(texture);
  record.demand.forget();
  Visible::unlist(record);
}

bool DemandTracker::note(Record& record, std::uint32_t resolution) {
  Demand& demand = record.demand;
  const bool was_visible = demand.visible();
  const std::uint32_t before = demand.resolution();
  demand.note(resolution, record.sizes, tick_, window_);
  (demand.flickers() ? flickering_ : steady_).push_back(record);
  has_demand_ = true;
  const std::uint32_t after = demand.resolution();
  return !was_visible || (before != after && record.sizes.at_least(before) != record.sizes.at_least(after));
}

// Makes one texture unseen and returns it, or returns a null handle if no demand has run out.
Texture DemandTracker::expire_next() {
  for (const Visible* list : {&steady_, &flickering_}) {
    Record* oldest = list->front();
    if (!oldest || !oldest->demand.has_expired(tick_, window_)) continue;
    oldest->demand.expire();
    Visible::unlist(*oldest);
    return oldest->texture;
  }
  return {};
}

}  // namespace texstream::residency

#include "upload/write_order.hpp"

#include <algorithm>

namespace texstream::upload {
namespace {

bool spans_overlap(std::uint32_t a, std::uint32_t a_size, std::uint32_t b, std::uint32_t b_size) {
  return a < b + b_size && b < a + a_size;
}

bool span_covers(std::uint32_t outer, std::uint32_t outer_size, std::uint32_t inner, std::uint32_t inner_size) {
  return outer <= inner && inner + inner_size <= outer + outer_size;
}

template <class Test>
bool on_every_axis(const Region& a, const Region& b, Test test) {
  return a.level == b.level && test(a.offset.x, a.extent.width, b.offset.x, b.extent.width) &&
         test(a.offset.y, a.extent.height, b.offset.y, b.extent.height) &&
         test(a.offset.z, a.extent.depth, b.offset.z, b.extent.depth);
}

/// The first write whose order is not below `order`.
auto place_of(const std::deque<WriteOrder::Write>& writes, std::uint64_t order) {
  return std::ranges::lower_bound(writes, order, {}, &WriteOrder::Write::order);
}

}  // namespace

bool overlap(const Region& a, const Region& b) { return on_every_axis(a, b, spans_overlap); }

bool covers(const Region& outer, const Region& inner) { return on_every_axis(outer, inner, span_covers); }

void WriteOrder::add(const Write& write) { writes_.insert(place_of(writes_, write.order), write); }

void WriteOrder::remove(const Transfer& transfer) {
  writes_.erase(
      std::ranges::find(place_of(writes_, transfer.progress().order), writes_.cend(), &transfer, &Write::transfer));
}

std::vector<WriteOrder::Write> WriteOrder::overlapping(const Region& region) const {
  std::vector<Write> found;
  std::ranges::copy_if(writes_, std::back_inserter(found),
                       [&](const Write& write) { return overlap(write.region, region); });
  return found;
}

bool WriteOrder::must_wait(const Transfer& transfer) const {
  const auto own = place_of(writes_, transfer.progress().order);
  return std::any_of(writes_.begin(), own, [&](const Write& write) {
    return overlap(write.region, own->region) && write.transfer->progress().recorded < write.transfer->stream().size();
  });
}

bool WriteOrder::must_yield_staging(const Transfer& transfer) const {
  // Every write that this one waits for was raised to its lane or above, so lower lanes can be ignored.
  return std::any_of(writes_.begin(), place_of(writes_, transfer.progress().order), [&](const Write& write) {
    const Transfer::Progress& earlier = write.transfer->progress();
    return earlier.lane >= transfer.progress().lane && earlier.assigned < write.transfer->stream().size();
  });
}

}  // namespace texstream::upload

#include "upload/write_order.hpp"

#include <algorithm>

namespace texstream::upload {
namespace {

/// The first write whose order is not below `order`.
auto place_of(const std::deque<WriteOrder::Write>& writes, std::uint64_t order) {
  return std::ranges::lower_bound(writes, order, {}, &WriteOrder::Write::order);
}

}  // namespace

void WriteOrder::add(const Write& write) { writes_.insert(place_of(writes_, write.order), write); }

void WriteOrder::remove(const Transfer& transfer) {
  writes_.erase(
      std::ranges::find(place_of(writes_, transfer.progress().order), writes_.cend(), &transfer, &Write::transfer));
}

std::vector<WriteOrder::Write> WriteOrder::overlapping(const Region& region) const {
  std::vector<Write> found;
  std::ranges::copy_if(writes_, std::back_inserter(found),
                       [&](const Write& write) { return gpu::overlap(write.region, region); });
  return found;
}

bool WriteOrder::must_wait(const Transfer& transfer) const {
  const auto own = place_of(writes_, transfer.progress().order);
  return std::any_of(writes_.begin(), own, [&](const Write& write) {
    return gpu::overlap(write.region, own->region) &&
           write.transfer->progress().recorded < write.transfer->stream().size();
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

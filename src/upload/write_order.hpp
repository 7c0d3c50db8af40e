#pragma once

#include <deque>
#include <vector>

#include "gpu/region.hpp"
#include "upload/transfer.hpp"

namespace texstream::upload {

/// The queued writes to one image, sorted by their order in the queue. Writes that overlap must land in that order, and
/// this class finds them. Requires the engine's lock.
class WriteOrder {
 public:
  struct Write {
    Region region;
    std::uint64_t order;
    Transfer* transfer;
  };

  /// A write may share its order with one that it is about to supersede.
  void add(const Write& write);
  void remove(const Transfer& transfer);
  [[nodiscard]] bool empty() const { return writes_.empty(); }
  [[nodiscard]] std::size_t size() const { return writes_.size(); }

  /// All the writes that overlap `region`, oldest first.
  [[nodiscard]] std::vector<Write> overlapping(const Region& region) const;

  /// Calls visit(Write) for each write that comes before `write` and overlaps it.
  template <class Visit>
  void for_each_predecessor(const Write& write, Visit&& visit) const {
    for (auto each = writes_.begin(); each != writes_.end() && each->order < write.order; ++each) {
      if (gpu::overlap(each->region, write.region)) visit(*each);
    }
  }

  /// True if an earlier write overlaps this one and is not yet fully recorded.
  [[nodiscard]] bool must_wait(const Transfer& transfer) const;
  /// True if a write that this one might have to wait for, directly or through others, still needs staging. This one
  /// must then take none, because it could be holding the very space that the other needs.
  [[nodiscard]] bool must_yield_staging(const Transfer& transfer) const;

 private:
  std::deque<Write> writes_;
};

}  // namespace texstream::upload

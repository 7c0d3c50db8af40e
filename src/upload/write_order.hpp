#pragma once

#include "gpu/region.hpp"
#include "upload/pending_upload.hpp"
#include "upload/region_index.hpp"

namespace texstream::upload {

/// The queued writes to one image. Writes that overlap must land in their order, and this class finds them. Only add()
/// allocates. Requires the engine's lock.
class WriteOrder {
 public:
  /// A part of its upload. The writes that come before it and overlap it are its predecessors.
  struct Write : RegionIndex::Entry {
    PendingUpload* upload = nullptr;
    /// A write may share this with one that it is about to supersede.
    std::uint64_t order = 0;
    /// Once true it stays so, because a write never gains a predecessor.
    bool predecessors_have_staging = false;
    // A search lists the writes that it has found through these.
    bool is_found = false;
    Write* next_found = nullptr;
  };

  void add(Write& write) { index_.insert(write); }
  void remove(Write& write) { index_.erase(write); }
  [[nodiscard]] bool empty() const { return index_.empty(); }

  /// Calls visit(Write&) for each write that overlaps `region`, in no particular order.
  template <class Visit>
  void for_each_overlapping(const Region& region, Visit&& visit) const {
    index_.for_each_near(region, [&](RegionIndex::Entry& entry) {
      if (gpu::overlap(entry.region, region)) visit(static_cast<Write&>(entry));
    });
  }

  /// Calls visit(Write&) once for each predecessor of `write`, and goes on to the predecessors of those for which it
  /// returns true.
  template <class Visit>
  void search_predecessors(Write& write, Visit&& visit) {
    Write* to_search = &write;
    Write* found = nullptr;
    write.next_found = nullptr;
    const auto push = [](Write*& list, Write& each) { each.next_found = std::exchange(list, &each); };
    while (to_search) {
      Write& later = *std::exchange(to_search, to_search->next_found);
      push(found, later);
      for_each_overlapping(later.region, [&](Write& earlier) {
        if (earlier.order >= later.order || std::exchange(earlier.is_found, true)) return;
        push(visit(earlier) ? to_search : found, earlier);
      });
    }
    for (; found; found = found->next_found) found->is_found = false;
  }

  /// True if a predecessor is not yet fully recorded.
  [[nodiscard]] bool must_wait(const Write& write) const;
  /// True if a write that this one has to wait for, directly or through others, still needs staging. This one must then
  /// take none, because it could be holding the very space that the other needs.
  [[nodiscard]] bool must_yield_staging(Write& write);

 private:
  RegionIndex index_;
};

}  // namespace texstream::upload

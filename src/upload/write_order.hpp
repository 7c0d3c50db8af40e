#pragma once

#include <deque>
#include <vector>

#include "upload/transfer.hpp"

namespace texstream::upload {

[[nodiscard]] bool overlap(const Region& a, const Region& b);
[[nodiscard]] bool covers(const Region& outer, const Region& inner);

/// The queued writes to one image, oldest first, so that those that overlap can be kept in order.
class WriteOrder {
 public:
  struct Write {
    Region region;
    Transfer* transfer;
  };

  /// By the transfer's order.
  void add(const Region& region, Transfer& transfer);
  void remove(const Transfer& transfer);

  /// The writes before `order` that overlap `region`, oldest first.
  [[nodiscard]] std::vector<Write> overlapping(const Region& region, std::uint64_t order) const;
  /// An earlier write that overlaps this one is not fully recorded.
  [[nodiscard]] bool must_wait(const Transfer& transfer) const;
  /// A write that this one might wait for, directly or through others, still needs staging.
  [[nodiscard]] bool must_yield_staging(const Transfer& transfer) const;

 private:
  std::deque<Write> writes_;
};

}  // namespace texstream::upload

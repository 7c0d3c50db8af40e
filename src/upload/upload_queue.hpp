#pragma once

#include <array>
#include <memory>
#include <vector>

#include "upload/staging_budget.hpp"

namespace texstream::upload {

/// Owns the transfers that are not yet fully recorded, both streamed levels and enqueued regions, and knows whose turn
/// it is. Every change to a transfer's Progress is a function of this class, which keeps the lists in step with it.
/// Requires the engine's lock.
///
/// Only begin_allocation() and snapshot() allocate, so the others cannot fail unless a transfer's callback throws.
class UploadQueue {
 public:
  /// Transfers of one lane, by their order.
  using List = MapNode<Transfer*>::Map;

  explicit UploadQueue(StagingBudget& staging) : staging_(staging) {}

  // Joining and leaving.

  /// An order that is behind everything queued so far.
  [[nodiscard]] std::uint64_t next_order() { return ++last_order_; }
  /// `filled` is one strip for the whole stream, if the transfer needs no worker. `follows` holds the earlier writes
  /// that it must not overtake, if there are any.
  void add(const std::shared_ptr<Transfer>& transfer, Lane lane, std::uint64_t order, Strips filled = {},
           const WriteOrder* follows = nullptr);
  /// Moves the transfer to another lane. It keeps its order.
  void move(Transfer& transfer, Lane lane);
  /// Removes the transfer without reporting an outcome to it. Only its release_source() is called.
  void remove(Transfer& transfer);
  /// Removes a transfer that is fully recorded, and tells it so.
  void complete(Transfer& transfer);
  /// Removes the transfer, and tells it why.
  void fail(Transfer& transfer, const Error& error);
  void fail_all(const Error& error);

  // What is queued.

  /// Every transfer, in a list that stays as it is while they leave the queue. It allocates.
  [[nodiscard]] std::vector<std::shared_ptr<Transfer>> snapshot() const;
  /// The bytes and the transfers that a lane has yet to record.
  [[nodiscard]] std::uint64_t backlog_bytes(Lane lane) const { return lanes_[number(lane)].bytes; }
  [[nodiscard]] std::size_t backlog_count(Lane lane) const {
    return lanes_[number(lane)].all.size() - lanes_[number(lane)].released.size();
  }
  /// The transfers that will need another job.
  [[nodiscard]] const List& waiting(Lane lane) const { return lanes_[number(lane)].waiting; }
  /// How many transfers are waiting in `lane` and the lanes above it.
  [[nodiscard]] std::size_t waiting_from(Lane lane) const;
  /// The transfers that are being filled or have something to record. A transfer can be both waiting and active.
  [[nodiscard]] const List& active(Lane lane) const { return lanes_[number(lane)].active; }
  /// Of the transfers that the transfer queue has been given in full, the one that has waited longest for its acquire.
  [[nodiscard]] Transfer* first_released(Lane lane) const { return lanes_[number(lane)].released.front(); }

  // Whose turn it is.

  /// The lanes in the order to serve them: the starved ones by how long they have waited, then the highest first.
  [[nodiscard]] std::array<Lane, lane_count> service_order() const;
  /// True if the lane has had work for several frames in a row, and none of it was recorded.
  [[nodiscard]] bool is_starved(Lane lane) const;
  /// Call this once a frame for each lane, with whether any of its work was recorded.
  void count_frame(Lane lane, bool served);

  // The steps of a transfer.

  /// Calls start(transfers) with those whose allocate() is worth calling early, if there are any. They then count as
  /// being with a worker, until end_allocation(). If `start` throws, nothing has changed.
  template <class Start>
  void begin_allocation(Start&& start) {
    if (unallocated_.empty()) return;
    std::vector<std::shared_ptr<Transfer>> transfers;
    transfers.reserve(unallocated_.size());
    for (Transfer* each = unallocated_.front(); each; each = Unallocated::next(*each)) {
      transfers.push_back(each->shared_from_this());
    }
    start(std::move(transfers));
    while (Transfer* each = unallocated_.front()) begin_job(*each, Transfer::Job::allocating);
  }
  static void end_allocation(Transfer& transfer);

  /// A worker is about to prepare the transfer if it needs that, and to fill its stream up to `end`.
  void begin_fill(Transfer& transfer, std::uint64_t end);
  /// The worker is done. If it succeeded and the transfer is still queued, the transfer takes the strips in `filled`.
  void end_fill(Transfer& transfer, const Result<void>& result, Strips& filled);
  /// Gives the transfer a strip that needs no worker, for all the rest of its stream.
  void add_last_strip(Transfer& transfer, Strips filled);
  /// The stream is now recorded up to `end`, which lies within the transfer's first strip.
  void mark_recorded(Transfer& transfer, std::uint64_t end);
  void set_owner(Transfer& transfer, Transfer::Owner owner, Serial frame);

 private:
  using Released = IntrusiveList<Transfer, &Transfer::in_released_>;
  using Unallocated = IntrusiveList<Transfer, &Transfer::in_unallocated_>;

  struct LaneState {
    MapNode<std::shared_ptr<Transfer>>::Map all;
    List waiting;
    List active;
    Released released;
    std::uint64_t bytes = 0;
    /// How many frames in a row have recorded nothing of this lane while it had work.
    std::uint32_t frames_unserved = 0;
  };

  [[nodiscard]] LaneState& lane_of(const Transfer& transfer) { return lanes_[number(transfer.progress_.lane)]; }
  void link(const std::shared_ptr<Transfer>& transfer);
  /// Takes the transfer out of its lane, and returns the queue's reference to it.
  std::shared_ptr<Transfer> unlink(Transfer& transfer);
  /// The same, for good: its strips are freed too.
  std::shared_ptr<Transfer> take_out(Transfer& transfer);
  /// Puts the transfer in the lists that its progress calls for.
  void update_lists(Transfer& transfer);
  static void begin_job(Transfer& transfer, Transfer::Job job);

  StagingBudget& staging_;
  std::array<LaneState, lane_count> lanes_;
  /// The transfers with Traits::allocates that no job has touched yet.
  Unallocated unallocated_;
  std::uint64_t last_order_ = 0;
};

}  // namespace texstream::upload

#pragma once

#include <array>
#include <memory>
#include <vector>

#include "upload/staging_budget.hpp"

namespace texstream::upload {

/// Owns the uploads that are not yet fully recorded, both streamed levels and enqueued regions, and knows whose turn
/// it is. Every change to an upload's Progress is a function of this class, which keeps the lists in step with it.
/// Requires the engine's lock.
///
/// Only begin_allocation() and snapshot() allocate, so the others cannot fail unless an upload's callback throws.
class UploadQueue {
 public:
  /// Uploads of one tier, by their order.
  using List = MapNode<PendingUpload*>::Map;

  explicit UploadQueue(StagingBudget& staging) : staging_(staging) {}
  UploadQueue(const UploadQueue&) = delete;
  UploadQueue& operator=(const UploadQueue&) = delete;
  ~UploadQueue();

  // Joining and leaving.

  /// An order that is behind everything queued so far.
  [[nodiscard]] std::uint64_t next_order() { return ++last_order_; }
  /// `filled` is one strip for the whole stream, if the upload needs no worker.
  void add(const std::shared_ptr<PendingUpload>& upload, PriorityTier tier, std::uint64_t order, Strips filled = {});
  /// Moves the upload to another tier. It keeps its order.
  void move(PendingUpload& upload, PriorityTier tier);
  /// Removes the upload without reporting an outcome to it. Only its release_source() is called.
  void remove(PendingUpload& upload);
  /// Removes an upload that is fully recorded, and tells it so.
  void complete(PendingUpload& upload);
  /// Removes the upload, and tells it why.
  void fail(PendingUpload& upload, const Error& error);
  void fail_all(const Error& error);

  // What is queued.

  /// Every upload, in a list that stays as it is while they leave the queue. It allocates.
  [[nodiscard]] std::vector<std::shared_ptr<PendingUpload>> snapshot() const;
  /// The bytes and the uploads that a tier has yet to record.
  [[nodiscard]] std::uint64_t backlog_bytes(PriorityTier tier) const { return tiers_[number(tier)].bytes; }
  [[nodiscard]] std::size_t backlog_count(PriorityTier tier) const {
    return tiers_[number(tier)].all.size() - tiers_[number(tier)].released.size();
  }
  /// The uploads that will need another job.
  [[nodiscard]] const List& waiting(PriorityTier tier) const { return tiers_[number(tier)].waiting; }
  /// How many uploads are waiting in `tier` and the tiers above it.
  [[nodiscard]] std::size_t waiting_from(PriorityTier tier) const;
  /// The uploads that are being filled or have something to record. An upload can be both waiting and active.
  [[nodiscard]] const List& active(PriorityTier tier) const { return tiers_[number(tier)].active; }
  /// Of the uploads that the transfer queue has been given in full, the one that has waited longest for its acquire.
  [[nodiscard]] PendingUpload* first_released(PriorityTier tier) const { return tiers_[number(tier)].released.front(); }

  // Whose turn it is.

  /// The tiers in the order to serve them: the starved ones by how long they have waited, then the highest first.
  [[nodiscard]] std::array<PriorityTier, tier_count> service_order() const;
  /// True if the tier has had work for several frames in a row, and none of it was recorded.
  [[nodiscard]] bool is_starved(PriorityTier tier) const;
  [[nodiscard]] StripSize strip_size(PriorityTier tier) const {
    return is_starved(tier) ? StripSize::any : StripSize::worthwhile;
  }
  /// Call one of these once a frame for each tier, depending on whether any of its work was recorded.
  void note_served(PriorityTier tier) { tiers_[number(tier)].frames_unserved = 0; }
  void note_passed_over(PriorityTier tier);

  // The steps of an upload.

  /// Calls start(uploads) with those whose allocate() is worth calling early, if there are any. They then count as
  /// being with a worker, until end_allocation(). If `start` throws, nothing has changed.
  template <class Start>
  void begin_allocation(Start&& start) {
    if (unallocated_.empty()) return;
    std::vector<std::shared_ptr<PendingUpload>> uploads;
    uploads.reserve(unallocated_.size());
    for (PendingUpload* each = unallocated_.front(); each; each = Unallocated::next(*each)) {
      uploads.push_back(each->shared_from_this());
    }
    start(std::move(uploads));
    while (PendingUpload* each = unallocated_.front()) begin_job(*each, PendingUpload::Job::allocating);
  }
  static void end_allocation(PendingUpload& upload);

  /// A worker is about to prepare the upload if it needs that, and to fill its stream up to `end`.
  void begin_fill(PendingUpload& upload, std::uint64_t end);
  /// The worker is done. If it succeeded and the upload is still queued, the upload takes the strips in `filled`.
  void end_fill(PendingUpload& upload, const Result<void>& result, Strips& filled);
  /// Gives the upload a strip that needs no worker, for all the rest of its stream.
  void add_last_strip(PendingUpload& upload, Strips filled);
  /// Between these two, the render thread uses the upload without the lock. It may leave the queue meanwhile, but
  /// keeps its source.
  static void begin_driver_call(PendingUpload& upload) { upload.progress_.is_with_driver = true; }
  static void end_driver_call(PendingUpload& upload);
  static void note_target(PendingUpload& upload) { upload.progress_.has_target = true; }
  /// The stream is now recorded up to `end`, which lies within the upload's first strip.
  void mark_recorded(PendingUpload& upload, std::uint64_t end);
  void set_owner(PendingUpload& upload, PendingUpload::Owner owner, Serial frame);

 private:
  using All = IntrusiveList<PendingUpload, &PendingUpload::in_tier_>;
  using Released = IntrusiveList<PendingUpload, &PendingUpload::in_released_>;
  using Unallocated = IntrusiveList<PendingUpload, &PendingUpload::in_unallocated_>;

  struct TierState {
    All all;
    List waiting;
    List active;
    Released released;
    std::uint64_t bytes = 0;
    /// How many frames in a row have recorded nothing of this tier while it had work.
    std::uint32_t frames_unserved = 0;
  };

  [[nodiscard]] TierState& tier_of(const PendingUpload& upload) { return tiers_[number(upload.progress_.tier)]; }
  void link(PendingUpload& upload);
  void unlink(PendingUpload& upload);
  /// Takes the upload out of the queue for good, frees its strips, and returns the queue's reference to it.
  std::shared_ptr<PendingUpload> take_out(PendingUpload& upload);
  /// Puts the upload in the lists that its progress calls for.
  void update_lists(PendingUpload& upload);
  static void release_source_if_unused(PendingUpload& upload);
  static void begin_job(PendingUpload& upload, PendingUpload::Job job);

  StagingBudget& staging_;
  std::array<TierState, tier_count> tiers_;
  /// The uploads with Traits::allocates that no job has touched yet.
  Unallocated unallocated_;
  std::uint64_t last_order_ = 0;
};

}  // namespace texstream::upload

#pragma once

#include "upload/engine.hpp"

namespace texstream::upload {

/// A request on its way into the queue. It holds the request's share of the queued bytes and any staging, and gives
/// both back if it is destroyed before the request is accepted. Destroy it without holding the engine's lock.
class ReservedSpace final : public HostReservation {
 public:
  ReservedSpace(Engine& engine, const Upload& upload, RegionPlan plan);
  ReservedSpace(const ReservedSpace&) = delete;
  ReservedSpace& operator=(const ReservedSpace&) = delete;
  ~ReservedSpace() override;

  [[nodiscard]] const Upload& upload() const { return request_.upload; }
  [[nodiscard]] std::uint64_t size() const { return size_; }
  [[nodiscard]] std::uint64_t row_pitch() const { return row_pitch_; }
  [[nodiscard]] bool belongs_to(const Engine& engine) const { return &engine == engine_; }

  // First, reserve space. These require the engine's lock.

  /// Counts the request's bytes as queued, if the limit allows. It may wait, as Upload::when_full says.
  Result<void> reserve_queued_bytes(Monitor::Lock& lock);
  /// Counts them whatever the limit is. This is for a write that is recorded at once, and so never waits in the queue.
  void reserve_queued_bytes_unchecked();
  /// Returns false if there is no staging to be had. Call it after reserving the queued bytes.
  bool reserve_staging(Priority priority);
  /// Lets the object outlive the engine. It then has no staging, and belongs to no engine.
  void hand_to_host();

  // Then supply the texels in one of these ways, without the lock.

  [[nodiscard]] bool has_staging() const { return !request_.filled.empty() && request_.filled.front().staging; }
  [[nodiscard]] std::span<std::byte> staging() const {
    return has_staging() ? request_.filled.front().staging->bytes() : std::span<std::byte>();
  }
  void copy_to_staging(std::span<const std::byte> source);
  /// Keeps the texels, or a copy of them if they are valid only during the host's call, for a worker to stage.
  void keep(Texels& texels);
  /// Lets the driver read `source` where it is. It must stay valid until record_now() has returned.
  void read_in_place(std::span<const std::byte> source);

  /// Call this next, also without the lock.
  void make_pending();

  // Last, hand the request over. These require the lock. Whatever their outcome, it cannot be used again.

  Ticket enqueue();
  Result<Ticket> record_now();

 private:
  void revoke() override;
  /// Returns the queued bytes and the staging, if this object still has them. Requires the lock.
  void give_back();

  Engine* engine_;
  /// Set while the host holds this object.
  std::shared_ptr<Monitor> monitor_;
  RegionRequest request_;
  std::uint64_t size_;
  std::uint64_t row_pitch_;
  /// True while this object is responsible for the request's queued bytes.
  bool reserved_ = false;
};

}  // namespace texstream::upload

#pragma once

#include "upload/engine.hpp"

namespace texstream::upload {

/// A request on its way into the queue. It holds its share of the queued bytes and any staging, both of which are
/// given back under the lock if it never gets there.
class ReservedSpace {
 public:
  ReservedSpace(Engine& engine, RegionRequest checked) : request(std::move(checked)), engine_(engine) {}
  ReservedSpace(const ReservedSpace&) = delete;
  ReservedSpace& operator=(const ReservedSpace&) = delete;
  ~ReservedSpace() {
    if (!counted_) return;
    const Monitor::Lock lock(engine_.monitor());
    engine_.regions().forget(size());
    request.staged.reset();
  }

  [[nodiscard]] std::uint64_t size() const { return request.plan.stream.size(); }
  [[nodiscard]] bool belongs_to(const Engine& engine) const { return &engine == &engine_; }

  Result<void> count(Monitor::Lock& lock, WhenFull when_full) {
    if (engine_.closing()) return fail(ErrorCode::cancelled, "the uploader is being destroyed");
    TS_TRY(engine_.regions().make_room(lock, size(), when_full));
    counted_ = true;
    return {};
  }

  /// For a write that is recorded at once, and so never waits. Requires the lock.
  void count_unbounded() {
    engine_.regions().count(size());
    counted_ = true;
  }

  /// Requires the lock.
  bool take_staging(Priority priority) {
    if (auto strip = engine_.staging().take_out_of_turn(request.plan.stream, priority)) {
      request.staged.emplace(std::move(*strip));
    }
    return request.staged.has_value();
  }

  void fill_staging(std::span<const std::byte> source) {
    copy_region(request.plan, source.data(), request.staged->range, request.staged->lease->bytes());
  }

  /// Requires the lock.
  Regions::Added commit() {
    counted_ = false;
    return engine_.regions().add(std::move(request));
  }

  RegionRequest request;

 private:
  Engine& engine_;
  bool counted_ = false;
};

}  // namespace texstream::upload

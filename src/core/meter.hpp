#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <utility>

namespace texstream {

/// The total bytes of all the Charges that are alive, and the highest that total has been. Any thread may read it.
class Meter {
 public:
  [[nodiscard]] std::uint64_t used() const { return used_.load(std::memory_order_acquire); }
  [[nodiscard]] std::uint64_t peak() const { return peak_.load(std::memory_order_relaxed); }

 private:
  friend class Charge;

  std::atomic<std::uint64_t> used_ = 0;
  std::atomic<std::uint64_t> peak_ = 0;
};

/// Adds bytes to a Meter for as long as it lives. Keep it in the object that owns the memory, so that freeing the
/// memory always lowers the count too. It may be destroyed on any thread.
class Charge {
 public:
  Charge() = default;
  /// Make all the charges of one meter under the lock that checks its budget. Otherwise two threads could both find
  /// room for the same bytes, and the peak could be wrong.
  Charge(std::shared_ptr<Meter> meter, std::uint64_t bytes) : meter_(std::move(meter)), bytes_(bytes) {
    const std::uint64_t used = meter_->used_.fetch_add(bytes) + bytes;
    if (used > meter_->peak()) meter_->peak_.store(used, std::memory_order_relaxed);
  }

  Charge(Charge&& other) noexcept : meter_(std::move(other.meter_)), bytes_(std::exchange(other.bytes_, 0)) {}
  Charge& operator=(Charge other) noexcept {
    std::swap(meter_, other.meter_);
    std::swap(bytes_, other.bytes_);
    return *this;
  }
  ~Charge() {
    if (meter_) meter_->used_.fetch_sub(bytes_);
  }

  [[nodiscard]] std::uint64_t bytes() const { return bytes_; }
  [[nodiscard]] const Meter* meter() const { return meter_.get(); }

 private:
  std::shared_ptr<Meter> meter_;
  std::uint64_t bytes_ = 0;
};

}  // namespace texstream

#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <utility>

namespace texstream {

/// Counts the bytes that live Charges hold. Any thread.
class Meter {
 public:
  [[nodiscard]] std::uint64_t used() const { return used_.load(std::memory_order_acquire); }
  [[nodiscard]] std::uint64_t peak() const { return peak_.load(std::memory_order_relaxed); }

 private:
  friend class Charge;

  std::atomic<std::uint64_t> used_ = 0;
  std::atomic<std::uint64_t> peak_ = 0;
};

/// Bytes counted against a budget for as long as this lives. It travels with the memory that it stands for, so no
/// path can free the one and forget the other.
class Charge {
 public:
  Charge() = default;
  /// Whoever checks the budget also makes the charges, under one lock.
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

 private:
  std::shared_ptr<Meter> meter_;
  std::uint64_t bytes_ = 0;
};

}  // namespace texstream

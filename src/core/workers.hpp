#pragma once

#include <memory>
#include <optional>

#include "core/thread_pool.hpp"

namespace texstream {

/// Says which threads run a job: the host's JobSystem if there is one, or else the built-in pool. A host that has its
/// own may still ask for a pool, which then gets only the jobs that do nothing but read.
class Workers {
 public:
  /// `host` may be null. `cores` is for the pool. Throws if a thread cannot be started.
  Workers(std::shared_ptr<JobSystem> host, std::uint32_t cores)
      : host_(std::move(host)), pool_(host_ ? nullptr : std::make_shared<ThreadPool>(cores)), cores_(cores) {}

  /// Applies StreamerOptions::read_threads. Call it before the first job.
  void set_read_threads(std::optional<std::uint32_t> wanted) {
    constexpr std::uint32_t usual_count = 32;
    const std::uint32_t count = wanted.value_or(host_ ? 0 : usual_count);
    if (count == 0) return;
    if (!pool_) pool_ = std::make_shared<ThreadPool>(cores_, ThreadPool::WhenIdle::keep_no_threads);
    pool_->allow_waiting_threads(count);
  }

  [[nodiscard]] std::shared_ptr<JobSystem> for_computing() const { return host_ ? host_ : pool_; }
  [[nodiscard]] std::shared_ptr<JobSystem> for_reading() const { return pool_ ? pool_ : host_; }
  [[nodiscard]] bool are_the_hosts() const { return host_ != nullptr; }
  /// Only the pool can tell, so without one this is false.
  [[nodiscard]] bool is_storage_slow() const { return pool_ && pool_->is_storage_slow(); }

 private:
  std::shared_ptr<JobSystem> host_;
  std::shared_ptr<ThreadPool> pool_;
  std::uint32_t cores_;
};

}  // namespace texstream

#pragma once

#include <chrono>
#include <future>
#include <mutex>
#include <set>
#include <string>
#include <vector>

#include <gtest/gtest.h>

#include <texstream/uploader.hpp>

namespace texstream::test {

/// Finds out, from inside a call to the driver, whether another thread can take the uploader's lock.
class LockProbe {
 public:
  void watch(const Uploader& uploader) {
    const std::scoped_lock lock(mutex_);
    uploader_ = &uploader;
  }

  /// Returns the driver's functions that were probed. Call it before the uploader is destroyed.
  std::set<std::string> finish() {
    const std::scoped_lock lock(mutex_);
    uploader_ = nullptr;
    blocked_.clear();
    return probed_;
  }

  /// Any thread.
  void probe(const char* function) {
    const std::scoped_lock lock(mutex_);
    if (!uploader_ || !blocked_.empty()) return;
    probed_.insert(function);
    auto other = std::async(std::launch::async, [uploader = uploader_] { return uploader->stats(); });
    // The limit only turns a deadlock into a message.
    if (other.wait_for(std::chrono::seconds(20)) == std::future_status::ready) return;
    ADD_FAILURE() << function << " is called under the lock";
    blocked_.push_back(std::move(other));
  }

 private:
  std::mutex mutex_;
  const Uploader* uploader_ = nullptr;
  std::set<std::string> probed_;
  std::vector<std::future<UploadStats>> blocked_;
};

}  // namespace texstream::test

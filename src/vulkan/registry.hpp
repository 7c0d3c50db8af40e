#pragma once

#include <memory>
#include <mutex>

#include <texstream/vulkan/resources.hpp>

#include "core/named_pool.hpp"
#include "vulkan/buffer.hpp"
#include "vulkan/sampler.hpp"

namespace texstream::vulkan {

/// The buffers and samplers behind the host's handles; its images are in the Context. Any thread.
class Registry {
 public:
  explicit Registry(LogCallback log) : log_(std::move(log)) {}
  Registry(const Registry&) = delete;
  Registry& operator=(const Registry&) = delete;
  ~Registry() {
    buffers.drain([this](const auto& /*buffer*/, const std::string& name) { report_leak(name, "buffer"); });
    samplers.drain([this](const auto& /*sampler*/, const std::string& name) { report_leak(name, "sampler"); });
  }

  /// Handles share samplers, and two threads may not name one object at once. The latest name stays.
  void name_sampler(const Driver& driver, const Sampler& sampler, std::string_view name) {
    const std::scoped_lock lock(naming_mutex_);
    driver.name(VK_OBJECT_TYPE_SAMPLER, sampler.get(), name);
  }

  NamedPool<BufferHandle, std::unique_ptr<Buffer>> buffers{"buffer"};
  NamedPool<SamplerHandle, const Sampler*> samplers{"sampler"};

 private:
  void report_leak(const std::string& name, std::string_view kind) const {
    if (log_) log_(LogLevel::warning, concat(name.empty() ? "(unnamed)" : name, ": the ", kind, " was leaked"));
  }

  LogCallback log_;
  std::mutex naming_mutex_;
};

}  // namespace texstream::vulkan

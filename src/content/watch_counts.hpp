#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <unordered_map>

#include <texstream/source.hpp>

namespace texstream::content {

/// A source's side of Source::keep_watching(). It counts who wants each id watched, since several streamers or
/// layered sources may share one source. Any thread.
class WatchCounts {
 public:
  /// `forget` is called when the last token of an id is gone. It runs under this object's lock, so that no open() for
  /// a new token can come before it, and must neither block nor throw.
  explicit WatchCounts(std::function<void(ResourceId)> forget) : forget_(std::move(forget)) {}

  /// The token must not outlive this object.
  [[nodiscard]] std::shared_ptr<void> token(ResourceId id);
  /// Call it at the start of open(). A caller without a token will never say when it is done, so `id` stays for good.
  void note_open(ResourceId id);

 private:
  class Token;

  std::function<void(ResourceId)> forget_;
  std::mutex mutex_;
  std::unordered_map<ResourceId, std::uint32_t> counts_;
};

}  // namespace texstream::content

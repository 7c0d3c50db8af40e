#include "content/watch_counts.hpp"

namespace texstream::content {

class WatchCounts::Token {
 public:
  Token(WatchCounts& owner, ResourceId id) : owner_(owner), id_(id) {
    const std::scoped_lock lock(owner_.mutex_);
    ++owner_.counts_[id_];
  }
  Token(const Token&) = delete;
  Token& operator=(const Token&) = delete;
  ~Token() {
    const std::scoped_lock lock(owner_.mutex_);
    const auto count = owner_.counts_.find(id_);
    if (--count->second != 0) return;
    owner_.counts_.erase(count);
    owner_.forget_(id_);
  }

 private:
  WatchCounts& owner_;
  ResourceId id_;
};

std::shared_ptr<void> WatchCounts::token(ResourceId id) { return std::make_shared<Token>(*this, id); }

void WatchCounts::note_open(ResourceId id) {
  const std::scoped_lock lock(mutex_);
  counts_.try_emplace(id, 1);
}

}  // namespace texstream::content

#include "gpu/shutdown_hook.hpp"

#include <utility>

namespace texstream::gpu {

void ShutdownHooks::run_all() {
  std::unique_lock lock(mutex_);
  while (newest_) {
    const std::function<void()> release = std::move(newest_->release_);
    newest_ = newest_->older_;
    lock.unlock();
    release();
    lock.lock();
  }
}

ShutdownHook::ShutdownHook(ShutdownHooks& hooks, std::function<void()> release)
    : hooks_(hooks), release_(std::move(release)) {
  const std::scoped_lock lock(hooks_.mutex_);
  older_ = std::exchange(hooks_.newest_, this);
}

ShutdownHook::~ShutdownHook() {
  const std::scoped_lock lock(hooks_.mutex_);
  ShutdownHook** link = &hooks_.newest_;
  while (*link && *link != this) link = &(*link)->older_;
  if (*link) *link = older_;
}

}  // namespace texstream::gpu

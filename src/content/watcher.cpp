#include "content/watcher.hpp"

#include "content/names.hpp"
#include "core/os/file.hpp"

namespace texstream::content {

void Watcher::watch(ResourceId id, const std::filesystem::path& path) {
  const Revision revision = os::file_revision(path);
  const std::scoped_lock lock(mutex_);
  // A file that is known keeps its old revision: a change must be reported even if someone has read it since.
  files_.try_emplace({id, path}, revision);
}

std::vector<ResourceId> Watcher::poll() {
  std::vector<ResourceId> changed;
  std::unique_lock lock(mutex_);
  for (std::size_t left = std::min(files_.size(), files_per_poll); left > 0; --left) {
    if (next_ == files_.end()) next_ = files_.begin();
    auto& [key, known] = *next_++;
    lock.unlock();
    const Revision revision = os::file_revision(key.second);
    lock.lock();
    if (std::exchange(known, revision) != revision) changed.push_back(key.first);
  }
  return without_repeats(std::move(changed));
}

}  // namespace texstream::content

#include "content/watcher.hpp"

#include "content/hash.hpp"
#include "content/names.hpp"
#include "core/error.hpp"
#include "core/os/file.hpp"

namespace texstream::content {
namespace {

/// A larger file takes long enough to write that its times tell, on all but the coarsest clocks.
constexpr std::uint64_t largest_compared_file = 16_MiB;

Result<std::uint64_t> content_checksum(const std::filesystem::path& path) {
  TS_ASSIGN(const auto file, open_file(path));
  std::uint64_t sum = 0;
  image::Buffer chunk;
  for (std::uint64_t offset = 0; offset < file->size(); offset += chunk.size()) {
    chunk.resize(std::min(file->size() - offset, 256_KiB));
    TS_TRY(file->read(offset, chunk));
    sum = checksum(chunk, sum);
  }
  return sum;
}

}  // namespace

Result<Watcher::Version> Watcher::look_at(const std::filesystem::path& path, const Version& known) {
  Version now{.revision = std::nullopt, .checksum = std::nullopt, .hidden_changes = known.hidden_changes};
  const Result<os::FileStamp> stamp = os::file_stamp(path);
  if (!stamp) return is_transient(stamp.error().code) ? Result<Version>(stamp.error()) : now;
  now.revision = stamp->revision;
  const bool must_compare = known.checksum && now.revision == known.revision;
  const bool may_change_unseen = stamp->is_recent && stamp->size <= largest_compared_file;
  if (!must_compare && !may_change_unseen) return now;

  const Result<std::uint64_t> sum = content_checksum(path);
  if (!sum) return must_compare && is_transient(sum.error().code) ? Result<Version>(sum.error()) : now;
  if (must_compare && *sum != known.checksum) ++now.hidden_changes;
  if (may_change_unseen) now.checksum = *sum;
  return now;
}

std::uint64_t Watcher::watch(ResourceId id, const std::filesystem::path& path) {
  Key key(id, path);
  std::unique_lock lock(mutex_);
  // A file that is known keeps its old version: a change must be reported even if someone has read it since.
  if (const auto found = files_.find(key); found != files_.end()) return found->second.hidden_changes;
  lock.unlock();
  const Version version = look_at(path, {}).value_or({});
  lock.lock();
  return files_.try_emplace(std::move(key), version).first->second.hidden_changes;
}

void Watcher::forget(ResourceId id) {
  const std::scoped_lock lock(mutex_);
  for (auto file = files_.lower_bound({id, {}}); file != files_.end() && file->first.first == id;) {
    if (file == next_) ++next_;
    file = files_.erase(file);
  }
}

std::vector<ResourceId> Watcher::poll() {
  std::vector<ResourceId> changed;
  std::unique_lock lock(mutex_);
  for (std::size_t left = std::min(files_.size(), files_per_poll); left > 0 && !files_.empty(); --left) {
    if (next_ == files_.end()) next_ = files_.begin();
    // These are copies, since the file may be forgotten while the lock is released.
    const auto [key, before] = *next_++;
    lock.unlock();
    const Result<Version> now = look_at(key.second, before);
    lock.lock();
    const auto file = files_.find(key);
    // After a fault, what is known stays as it is, so that a later poll still finds the change.
    if (!now || file == files_.end()) continue;
    Version& known = file->second;
    if (now->revision != known.revision || now->hidden_changes != known.hidden_changes) changed.push_back(key.first);
    known = *now;
  }
  return without_repeats(std::move(changed));
}

}  // namespace texstream::content

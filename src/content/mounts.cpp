#include "content/mounts.hpp"

#include "core/access.hpp"
#include "core/deadline.hpp"
#include "core/error.hpp"

namespace texstream {

using detail::Access;

Key Mount::key(std::string_view name) const { return mounted_->key(name); }

Key Mount::key(ResourceId id) const { return mounted_->key(id); }

namespace content {
namespace {

Error not_mounted() { return fail(ErrorCode::not_found, "its source is not mounted in this streamer"); }

bool ask(const Source* source, bool (Source::*question)() const) {
  return source && without_throwing([&]() -> Result<bool> { return (source->*question)(); }).value_or(false);
}

std::string name_without_source(Key key) { return concat("#", Access::id(key), " of mount ", Access::mount(key)); }

}  // namespace

bool is_same_mount(Key a, Key b) { return Access::mount(a) == Access::mount(b); }

std::uint64_t id_of(Key key) { return Access::id(key); }

Mounted::Mounted(std::uint32_t number, std::uint32_t streamer_tag, std::shared_ptr<Source> source)
    : number_(number),
      streamer_tag_(streamer_tag),
      watches_(ask(source.get(), &Source::watches)),
      is_stored_by_id_(ask(source.get(), &Source::is_stored_by_id)),
      source_(std::move(source)) {}

Key Mounted::make_key(Kind kind, std::uint64_t id) const {
  Key key;
  Access::mount(key) = number_;
  Access::kind(key) = streamer_tag_ << 1U | static_cast<std::uint32_t>(kind);
  Access::id(key) = id;
  return key;
}

Key Mounted::key(ResourceId id) const { return make_key(Kind::id, static_cast<std::uint64_t>(id)); }

Key Mounted::key(std::string_view name) {
  if (const std::shared_ptr<Source> open_source = source()) {
    if (const Result<ResourceId> id = without_throwing([&] { return open_source->find(name); })) return key(*id);
  }
  const std::scoped_lock lock(mutex_);
  const auto [place, is_new] = refused_ids_.try_emplace(std::string(name), refused_names_.size());
  if (is_new) refused_names_.push_back(&place->first);
  return make_key(Kind::refused_name, place->second);
}

bool Mounted::made(Key key) const {
  return key == make_key(Kind::id, Access::id(key)) || key == make_key(Kind::refused_name, Access::id(key));
}

std::shared_ptr<Source> Mounted::source() const {
  const std::scoped_lock lock(mutex_);
  return source_;
}

std::optional<std::string> Mounted::refused_name(Key key) const {
  if (key != make_key(Kind::refused_name, Access::id(key))) return std::nullopt;
  const std::scoped_lock lock(mutex_);
  return *refused_names_[Access::id(key)];
}

Result<SourceReader> Mounted::open(Key key, const DecodeOptions& options) {
  SourceReader opened{source(), nullptr};
  if (!opened.source) return not_mounted();
  ResourceId id{Access::id(key)};
  if (const std::optional<std::string> refused = refused_name(key)) {
    TS_ASSIGN(id, opened.source->find(*refused));
  }
  const std::shared_ptr<void> token = watches_ ? watched_keys_.note_open(key, opened.source, id) : nullptr;
  TS_ASSIGN(opened.reader, opened.source->open(id, options));
  if (!opened.reader) return fail(ErrorCode::invalid_argument, "its source returned no reader");
  return opened;
}

std::string Mounted::name(Key key) const {
  if (std::optional<std::string> refused = refused_name(key)) return *std::move(refused);
  const std::shared_ptr<Source> open_source = source();
  if (!open_source) return name_without_source(key);
  const auto ask_for_name = [&]() -> Result<std::string> { return open_source->name(ResourceId{Access::id(key)}); };
  Result<std::string> name = without_throwing(ask_for_name);
  return name ? *std::move(name) : name_without_source(key);
}

std::vector<Key> Mounted::take_changes() const {
  std::vector<Key> keys;
  const std::shared_ptr<Source> open_source = source();
  if (!open_source) return keys;
  const auto ids = without_throwing([&]() -> Result<std::vector<ResourceId>> { return open_source->take_changes(); });
  for (const ResourceId id : ids.value_or({})) keys.push_back(key(id));
  return keys;
}

void Mounted::close() {
  watched_keys_.close();
  std::shared_ptr<Source> closed;
  const std::scoped_lock lock(mutex_);
  closed.swap(source_);
}

Mounts::Mounts() : tag_(static_cast<std::uint32_t>(Clock::now().time_since_epoch().count())) {}

std::shared_ptr<Mounted> Mounts::add(std::shared_ptr<Source> source) {
  std::unique_lock lock(mutex_);
  const std::uint32_t number = ++numbers_;
  lock.unlock();
  auto mounted = std::make_shared<Mounted>(number, tag_, std::move(source));
  lock.lock();
  return mounts_[number] = std::move(mounted);
}

bool Mounts::remove(Mounted& mounted) {
  const Key any_key = mounted.key(ResourceId{});
  if (find(any_key).get() != &mounted) return false;
  mounted.close();
  const std::scoped_lock lock(mutex_);
  return mounts_.erase(Access::mount(any_key)) != 0;
}

void Mounts::close_all() {
  std::unique_lock lock(mutex_);
  const auto mounts = std::exchange(mounts_, {});
  lock.unlock();
  for (const auto& [number, mounted] : mounts) mounted->close();
}

std::shared_ptr<Mounted> Mounts::find(Key key) const {
  const std::scoped_lock lock(mutex_);
  const auto found = mounts_.find(Access::mount(key));
  return found != mounts_.end() && found->second->made(key) ? found->second : nullptr;
}

Result<SourceReader> Mounts::open(Key key, const DecodeOptions& options) const {
  const std::shared_ptr<Mounted> mounted = find(key);
  if (!mounted) return not_mounted();
  return mounted->open(key, options);
}

std::string Mounts::name(Key key) const {
  if (!key) return "the null key";
  const std::shared_ptr<Mounted> mounted = find(key);
  return mounted ? mounted->name(key) : name_without_source(key);
}

bool Mounts::is_stored_by_id(Key key) const {
  const std::scoped_lock lock(mutex_);
  const auto found = mounts_.find(Access::mount(key));
  return found != mounts_.end() && found->second->is_stored_by_id();
}

std::vector<std::shared_ptr<Mounted>> Mounts::watching() const {
  std::vector<std::shared_ptr<Mounted>> found;
  const std::scoped_lock lock(mutex_);
  for (const auto& [number, mounted] : mounts_) {
    if (mounted->watches()) found.push_back(mounted);
  }
  return found;
}

void Mounts::stop_watching(const WatchedKey& unused) const {
  if (const std::shared_ptr<Mounted> mounted = find(unused.key)) mounted->watched_keys().drop(unused);
}

}  // namespace content
}  // namespace texstream

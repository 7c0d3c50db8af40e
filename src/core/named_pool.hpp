#pragma once

#include <mutex>
#include <shared_mutex>
#include <string>
#include <string_view>
#include <vector>

#include "core/error.hpp"
#include "core/pool.hpp"

namespace texstream {

/// A Pool for any thread, whose errors name the object that a stale handle stood for.
template <class HandleType, class T>
class NamedPool {
 public:
  /// `kind` is a literal such as "image".
  explicit NamedPool(std::string_view kind) : kind_(kind) {}

  HandleType add(T value, std::string_view name) {
    const std::unique_lock lock(mutex_);
    return pool_.emplace(Named{std::move(value), std::string(name)});
  }

  /// Returns use(value, name), a Result, with the object held alive meanwhile.
  template <class Use>
  auto with(HandleType handle, Use&& use) const -> std::invoke_result_t<Use, const T&, const std::string&> {
    const std::shared_lock lock(mutex_);
    const Named* found = pool_.find(handle);
    if (!found) return stale(handle);
    return use(found->value, found->name);
  }

  /// Makes the handle stale. With a live handle it cannot fail: on a full heap, later errors only lack the name.
  Result<T> take(HandleType handle) {
    const std::unique_lock lock(mutex_);
    Named* found = pool_.find(handle);
    if (!found) return stale(handle);
    had_memory_for([&] {
      if (departed_.size() <= index_of(handle)) departed_.resize(index_of(handle) + 1);
      departed_[index_of(handle)] = {handle, std::move(found->name)};
    });
    T value = std::move(found->value);
    pool_.erase(handle);
    return value;
  }

  /// Calls visit(value, name) for each object, then destroys it.
  template <class Visit>
  void drain(Visit&& visit) {
    Pool<HandleType, Named> taken;
    {
      const std::unique_lock lock(mutex_);
      std::swap(taken, pool_);
    }
    taken.for_each([&](HandleType, Named& named) { visit(named.value, named.name); });
  }

 private:
  struct Named {
    T value;
    std::string name;
  };
  struct Departed {
    HandleType handle;
    std::string name;
  };

  [[nodiscard]] Error stale(HandleType handle) const {
    if (!handle) return fail(ErrorCode::stale_handle, "the ", kind_, " handle is null");
    const std::uint32_t index = index_of(handle);
    if (index < departed_.size() && departed_[index].handle == handle && !departed_[index].name.empty()) {
      return fail(ErrorCode::stale_handle, departed_[index].name, ": the ", kind_, " was destroyed");
    }
    return fail(ErrorCode::stale_handle, kind_, " ", index, " of generation ", generation_of(handle),
                " was destroyed, or is not of this device");
  }

  std::string_view kind_;
  mutable std::shared_mutex mutex_;
  Pool<HandleType, Named> pool_;
  /// The last object to leave each cell.
  std::vector<Departed> departed_;
};

}  // namespace texstream

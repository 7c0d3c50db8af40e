#pragma once

#include <cstdint>

namespace texstream {

template <class T>
struct ListEnds {
  T* first = nullptr;
  T* last = nullptr;
  std::uint32_t size = 0;
};

/// An object's place in at most one list, which is how "queued at most once" holds by construction.
template <class T>
struct Hook {
  Hook() = default;
  Hook(const Hook&) = delete;
  Hook& operator=(const Hook&) = delete;
  ~Hook() = default;

  T* previous = nullptr;
  T* next = nullptr;
  ListEnds<T>* list = nullptr;
};

/// A first-in first-out list of objects that it does not own. Everything is O(1) and allocates nothing.
template <class T, Hook<T> T::* Member>
class IntrusiveList {
 public:
  IntrusiveList() = default;
  IntrusiveList(const IntrusiveList&) = delete;
  IntrusiveList& operator=(const IntrusiveList&) = delete;
  ~IntrusiveList() = default;

  [[nodiscard]] T* front() const { return ends_.first; }
  [[nodiscard]] static T* next(const T& item) { return (item.*Member).next; }
  [[nodiscard]] bool empty() const { return ends_.size == 0; }
  [[nodiscard]] std::uint32_t size() const { return ends_.size; }
  [[nodiscard]] bool contains(const T& item) const { return (item.*Member).list == &ends_; }
  [[nodiscard]] static bool is_listed(const T& item) { return (item.*Member).list != nullptr; }

  /// Takes `item` from whichever list holds it.
  void push_back(T& item) {
    unlist(item);
    Hook<T>& hook = item.*Member;
    hook.list = &ends_;
    hook.previous = ends_.last;
    (ends_.last ? (ends_.last->*Member).next : ends_.first) = &item;
    ends_.last = &item;
    ++ends_.size;
  }

  static void unlist(T& item) {
    Hook<T>& hook = item.*Member;
    if (!hook.list) return;
    (hook.previous ? (hook.previous->*Member).next : hook.list->first) = hook.next;
    (hook.next ? (hook.next->*Member).previous : hook.list->last) = hook.previous;
    --hook.list->size;
    hook.previous = hook.next = nullptr;
    hook.list = nullptr;
  }

  /// Puts `item` in `list`, or in none. It keeps its place if it is there already.
  static void move_to(T& item, IntrusiveList* list) {
    if (!list) return unlist(item);
    if (!list->contains(item)) list->push_back(item);
  }

 private:
  ListEnds<T> ends_;
};

}  // namespace texstream

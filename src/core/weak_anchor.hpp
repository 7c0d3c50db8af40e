#pragma once

#include <future>
#include <memory>

namespace texstream {

/// Gives out weak pointers to an object that something else owns. Unlike with shared ownership, the object is never
/// destroyed by whichever thread happens to let go of it last.
template <class T>
class WeakAnchor {
 public:
  explicit WeakAnchor(T& object) {
    auto unused = std::make_shared<std::promise<void>>();
    unused_ = unused->get_future();
    strong_ = {&object, [unused](T* /*object*/) { unused->set_value(); }};
    weak_ = strong_;
  }
  WeakAnchor(const WeakAnchor&) = delete;
  WeakAnchor& operator=(const WeakAnchor&) = delete;
  /// Makes the weak pointers expire, and waits for the threads that have locked one.
  ~WeakAnchor() {
    strong_.reset();
    unused_.wait();
  }

  /// Any thread.
  [[nodiscard]] std::weak_ptr<T> weak() const { return weak_; }

 private:
  std::shared_ptr<T> strong_;
  std::weak_ptr<T> weak_;
  std::future<void> unused_;
};

}  // namespace texstream

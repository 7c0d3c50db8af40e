// Errors are values: nothing in texstream throws. Everything here may be called from any thread.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <variant>

#include <texstream/export.hpp>

namespace texstream {

enum class ErrorCode : std::uint8_t {
  invalid_argument,  ///< The call breaks a rule that its comment states.
  stale_handle,      ///< The handle's object was released, or never existed.
  not_found,         ///< No such file, entry or mount.
  io,                ///< The operating system refused, and asking again will not help.
  damaged,           ///< The data is truncated or contradicts itself.
  unsupported,       ///< Valid, but beyond this build or this device.
  limit_exceeded,    ///< Larger than a limit, a table or a whole budget.
  driver,            ///< The graphics driver refused.
  device_lost,       ///< Final: destroy everything and attach to a new device.
  cancelled,         ///< Withdrawn by the caller or by shutdown.
  // Transient faults; see is_transient().
  interrupted,    ///< A read or a submission failed in a way that may not repeat.
  out_of_memory,  ///< On the CPU or the GPU.
  busy,           ///< A queue, the staging ring or this frame's budget is full.
  timeout,
};

/// Whether the same call may succeed later. The streamer retries these with back-off.
[[nodiscard]] constexpr bool is_transient(ErrorCode code) { return code >= ErrorCode::interrupted; }
/// Another name for is_transient().
[[nodiscard]] constexpr bool is_passing(ErrorCode code) { return is_transient(code); }

[[nodiscard]] TEXSTREAM_API std::string_view to_string(ErrorCode code);

struct Error {
  ErrorCode code = ErrorCode::invalid_argument;
  /// One sentence that names the file or resource, then the cause.
  std::string message = {};
};

namespace detail {
/// Prints the error that a caller ignored, and aborts.
[[noreturn]] TEXSTREAM_API void abort_on(const Error& error);
/// The library's way into its own public types.
struct Access;
}  // namespace detail

/// A value or the Error that prevented it, spelled like std::expected. value() aborts on an error, with its message.
template <class T>
class [[nodiscard]] Result {
 public:
  template <class U = T>
    requires(std::is_convertible_v<U, T> && !std::is_same_v<std::remove_cvref_t<U>, Error> &&
             !std::is_same_v<std::remove_cvref_t<U>, Result>)
  Result(U&& value) : state_(std::in_place_index<0>, std::forward<U>(value)) {}
  Result(Error error) : state_(std::in_place_index<1>, std::move(error)) {}

  [[nodiscard]] bool has_value() const { return state_.index() == 0; }
  explicit operator bool() const { return has_value(); }

  T& value() & { return checked(*this); }
  const T& value() const& { return checked(*this); }
  T value() && { return std::move(checked(*this)); }
  T value_or(T fallback) const& {
    if (has_value()) return value();
    return fallback;
  }

  T& operator*() & { return value(); }
  const T& operator*() const& { return value(); }
  T operator*() && { return std::move(value()); }
  T* operator->() { return &value(); }
  const T* operator->() const { return &value(); }

  /// Requires !has_value().
  [[nodiscard]] const Error& error() const& { return std::get<1>(state_); }
  [[nodiscard]] Error error() && { return std::get<1>(std::move(state_)); }

 private:
  template <class Self>
  static auto& checked(Self& self) {
    if (!self.has_value()) detail::abort_on(self.error());
    return std::get<0>(self.state_);
  }

  std::variant<T, Error> state_;
};

template <>
class [[nodiscard]] Result<void> {
 public:
  Result() = default;
  Result(Error error) : error_(std::move(error)) {}

  [[nodiscard]] bool has_value() const { return !error_; }
  explicit operator bool() const { return has_value(); }

  void value() const {
    if (error_) detail::abort_on(*error_);
  }

  /// Requires !has_value().
  [[nodiscard]] const Error& error() const& { return *error_; }
  [[nodiscard]] Error error() && { return *std::move(error_); }

 private:
  std::optional<Error> error_;
};

}  // namespace texstream

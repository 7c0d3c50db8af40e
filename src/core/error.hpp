// Making and passing on errors.
#pragma once

#include <concepts>
#include <exception>
#include <new>
#include <string>
#include <string_view>

#include <texstream/result.hpp>
#include <texstream/texture_desc.hpp>

/// Returns the error of a Result from the calling function.
#define TS_TRY(...)                                                                      \
  do {                                                                                   \
    if (auto ts_result = (__VA_ARGS__); !ts_result) return std::move(ts_result).error(); \
  } while (false)

#define TS_JOIN_EXPANDED(a, b) a##b
#define TS_JOIN(a, b) TS_JOIN_EXPANDED(a, b)

/// TS_ASSIGN(auto file, open_file(path)) declares `file`, or returns the error.
// NOLINTBEGIN(bugprone-macro-parentheses): the first argument is a declaration.
#define TS_ASSIGN(target, ...)                                                                 \
  auto TS_JOIN(ts_result_, __LINE__) = (__VA_ARGS__);                                          \
  if (!TS_JOIN(ts_result_, __LINE__)) return std::move(TS_JOIN(ts_result_, __LINE__)).error(); \
  target = *std::move(TS_JOIN(ts_result_, __LINE__))
// NOLINTEND(bugprone-macro-parentheses)

namespace texstream {

inline void append(std::string& text, std::string_view part) { text += part; }
void append(std::string& text, Format format);
void append(std::string& text, Shape shape);
/// "640x480", or "16x16x8" where there is depth.
void append(std::string& text, Extent extent);

template <std::integral T>
void append(std::string& text, T number) {
  text += std::to_string(number);
}

/// Joins strings, integers, formats, shapes and extents.
template <class... Parts>
std::string concat(const Parts&... parts) {
  std::string text;
  (append(text, parts), ...);
  return text;
}

template <class... Parts>
Error fail(ErrorCode code, const Parts&... parts) {
  return {code, concat(parts...)};
}

/// Makes the message start with "name: ", unless it does.
[[nodiscard]] Error naming(std::string_view name, Error error);

/// The error for a file of `size` bytes that should reach to `needed`.
[[nodiscard]] Error cut_short(std::uint64_t size, std::uint64_t needed);

/// Calls code that may throw (the host's, or a large allocation) and returns a Result either way.
template <class Call>
auto without_throwing(Call&& call) -> decltype(call()) {
  try {
    return call();
  } catch (const std::bad_alloc&) {
    return Error{ErrorCode::out_of_memory, "out of memory"};
  } catch (const std::exception& exception) {
    return fail(ErrorCode::io, "an exception was thrown: ", exception.what());
  } catch (...) {
    return Error{ErrorCode::io, "an exception was thrown"};
  }
}

/// Runs `call`, and returns false if the heap ran out in it. For steps that can be skipped or tried again later.
template <class Call>
bool had_memory_for(Call&& call) {
  try {
    call();
    return true;
  } catch (const std::bad_alloc&) {
    return false;
  }
}

/// The error for a full heap. Its message is short enough for std::string to hold without allocating.
[[nodiscard]] inline Error out_of_memory_error() { return {ErrorCode::out_of_memory, "out of memory"}; }

/// Like fail(), for code that must not throw. If there is no memory for the message, the error keeps only its code.
template <class... Parts>
Error fail_without_throwing(ErrorCode code, const Parts&... parts) {
  Error error{code, "(no details)"};
  had_memory_for([&] { error.message = concat(parts...); });
  return error;
}

}  // namespace texstream

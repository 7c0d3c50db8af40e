// Assertions on Results, which print the error.
#pragma once

#include <ostream>
#include <stdexcept>
#include <string_view>

#include <gtest/gtest.h>

#include <texstream/result.hpp>

namespace texstream {

inline void PrintTo(ErrorCode code, std::ostream* out) { *out << to_string(code); }

namespace test {

template <class T>
testing::AssertionResult succeeds(const Result<T>& result) {
  if (result) return testing::AssertionSuccess();
  return testing::AssertionFailure() << to_string(result.error().code) << ": " << result.error().message;
}

inline testing::AssertionResult is_error(const Error& error, ErrorCode code, std::string_view words = {}) {
  if (error.code == code && error.message.find(words) != std::string::npos) return testing::AssertionSuccess();
  return testing::AssertionFailure() << "expected " << to_string(code) << " with \"" << words << "\", got "
                                     << to_string(error.code) << ": " << error.message;
}

/// The result is an error with this code, whose message contains `words`.
template <class T>
testing::AssertionResult fails(const Result<T>& result, ErrorCode code, std::string_view words = {}) {
  if (result) return testing::AssertionFailure() << "expected " << to_string(code) << ", but it succeeded";
  return is_error(result.error(), code, words);
}

/// The value. An error ends this test, where value() would end the program.
template <class T>
  requires(!std::is_void_v<T>)
T must(Result<T> result) {
  if (!result) throw std::runtime_error(result.error().message);
  return std::move(result).value();
}

inline void must(const Result<void>& result) {
  if (!result) throw std::runtime_error(result.error().message);
}

}  // namespace test
}  // namespace texstream

// The library returns errors. The command has one answer to most of them, so it throws them up to main().
#pragma once

#include <stdexcept>
#include <utility>

#include <texstream/result.hpp>

#include "support/text.hpp"

namespace texstream::tool {

/// Ends the command with its message and exit status 1.
class Failure : public std::runtime_error {
 public:
  template <class... Parts>
  explicit Failure(std::string_view first, const Parts&... rest) : std::runtime_error(join(first, rest...)) {}
};

inline void must(const Result<void>& result) {
  if (!result) throw Failure(result.error().message);
}

template <class T>
T must(Result<T> result) {
  if (!result) throw Failure(result.error().message);
  return std::move(result).value();
}

}  // namespace texstream::tool

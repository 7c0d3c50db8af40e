#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <functional>

#include <texstream/export.hpp>

namespace texstream {

/// Names an object without owning it. Every use checks the generation, in release builds too, so a handle that
/// outlives its object never reaches another one. A default handle is invalid. Any thread.
template <class Tag>
class Handle {
 public:
  constexpr Handle() = default;

  /// For storing a handle in an untyped field, such as a script value.
  [[nodiscard]] constexpr std::uint64_t bits() const { return std::uint64_t{generation_} << 32U | index_; }
  [[nodiscard]] static constexpr Handle from_bits(std::uint64_t bits) {
    Handle handle;
    handle.index_ = static_cast<std::uint32_t>(bits);
    handle.generation_ = static_cast<std::uint32_t>(bits >> 32U);
    return handle;
  }

  /// False for a default handle. True does not mean that the object still lives.
  constexpr explicit operator bool() const { return generation_ != 0; }
  friend constexpr auto operator<=>(Handle, Handle) = default;

 private:
  std::uint32_t index_ = 0;
  std::uint32_t generation_ = 0;
};

}  // namespace texstream

template <class Tag>
struct std::hash<texstream::Handle<Tag>> {
  std::size_t operator()(texstream::Handle<Tag> handle) const noexcept {
    return std::hash<std::uint64_t>{}(handle.bits());
  }
};

#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string_view>
#include <utility>

#include <texstream/export.hpp>
#include <texstream/source.hpp>

namespace texstream {

namespace content {
class Mounted;
}

/// Names one texture in one mount of one Streamer. A default key is the null key: it shows the placeholder, is never
/// loaded and is never an error. Any thread.
class Key {
 public:
  constexpr Key() = default;

  constexpr explicit operator bool() const { return mount_ != 0; }
  friend constexpr auto operator<=>(Key, Key) = default;

 private:
  friend struct detail::Access;
  friend struct std::hash<Key>;

  std::uint32_t mount_ = 0;
  std::uint32_t kind_ = 0;
  std::uint64_t id_ = 0;
};

/// A Source that a Streamer reads from; it makes keys. Copies refer to the same mount. Any thread.
class TEXSTREAM_API Mount {
 public:
  /// Never fails or blocks: a name that turns out to be wrong shows the checkerboard, and status() says why.
  [[nodiscard]] Key key(std::string_view name) const;
  [[nodiscard]] Key key(ResourceId id) const;

 private:
  friend struct detail::Access;
  explicit Mount(std::shared_ptr<content::Mounted> mounted) : mounted_(std::move(mounted)) {}

  std::shared_ptr<content::Mounted> mounted_;
};

}  // namespace texstream

template <>
struct std::hash<texstream::Key> {
  std::size_t operator()(texstream::Key key) const noexcept {
    const std::uint64_t origin = std::uint64_t{key.mount_} << 8U | key.kind_;
    return std::hash<std::uint64_t>{}(key.id_ + origin * 0x9E3779B97F4A7C15U);
  }
};

// Numbers in byte strings, and temporary buffers.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory_resource>
#include <span>
#include <string_view>
#include <type_traits>
#include <vector>

#include "core/arithmetic.hpp"
#include "core/copy_bytes.hpp"

namespace texstream::image {

static_assert(std::endian::native == std::endian::little, "texels go from file to GPU as they are");

using Bytes = std::span<const std::byte>;
using MutableBytes = std::span<std::byte>;
using Buffer = std::vector<std::byte>;

/// Little-endian, at any alignment. The caller has checked the bounds, here and below.
template <class T>
T load(Bytes bytes, std::size_t offset) {
  T value;
  std::memcpy(&value, bytes.data() + offset, sizeof value);
  return value;
}

template <class T>
T load_big_endian(Bytes bytes, std::size_t offset) {
  T value = 0;
  for (const std::byte byte : bytes.subspan(offset, sizeof(T)))
    value = static_cast<T>(value << 8U | static_cast<T>(byte));
  return value;
}

template <class T>
void store(MutableBytes bytes, std::size_t offset, const T& value) {
  std::memcpy(bytes.data() + offset, &value, sizeof value);
}

/// Fills `outs` in turn from the start of `bytes`, which is at least as long as they are together.
inline void scatter(Bytes bytes, std::span<const MutableBytes> outs) {
  for (const MutableBytes out : outs) {
    copy_bytes(bytes.first(out.size()), out);
    bytes = bytes.subspan(out.size());
  }
}

inline void append_bytes(Buffer& buffer, Bytes more) { buffer.insert(buffer.end(), more.begin(), more.end()); }

template <class T>
  requires std::has_unique_object_representations_v<T>
void append_value(Buffer& buffer, const T& value) {
  buffer.resize(buffer.size() + sizeof value);
  store(buffer, buffer.size() - sizeof value, value);
}

inline Bytes bytes_of(std::string_view text) { return std::as_bytes(std::span(text)); }
inline std::string_view as_text(Bytes bytes) { return {reinterpret_cast<const char*>(bytes.data()), bytes.size()}; }
inline const std::uint8_t* as_uint8(Bytes bytes) { return reinterpret_cast<const std::uint8_t*>(bytes.data()); }
inline std::uint8_t* as_uint8(MutableBytes bytes) { return reinterpret_cast<std::uint8_t*>(bytes.data()); }

/// Uninitialised memory from a reader's scratch resource.
class ScratchBuffer {
 public:
  ScratchBuffer(std::pmr::memory_resource& scratch, std::uint64_t size)
      : scratch_(scratch), bytes_(size == 0 ? nullptr : static_cast<std::byte*>(scratch.allocate(size)), size) {}
  ScratchBuffer(const ScratchBuffer&) = delete;
  ScratchBuffer& operator=(const ScratchBuffer&) = delete;
  ~ScratchBuffer() {
    if (!bytes_.empty()) scratch_.deallocate(bytes_.data(), bytes_.size());
  }

  [[nodiscard]] MutableBytes bytes() const { return bytes_; }

  template <class T>
  [[nodiscard]] std::span<T> as() const {
    return {reinterpret_cast<T*>(bytes_.data()), bytes_.size() / sizeof(T)};
  }

 private:
  std::pmr::memory_resource& scratch_;
  MutableBytes bytes_;
};

}  // namespace texstream::image

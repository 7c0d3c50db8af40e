// Byte counts: `using namespace texstream::literals;` gives 512_MiB.
#pragma once

#include <cstdint>

#include <texstream/export.hpp>

namespace texstream {
inline namespace literals {

constexpr std::uint64_t operator""_KiB(unsigned long long count) { return count << 10U; }
constexpr std::uint64_t operator""_MiB(unsigned long long count) { return count << 20U; }
constexpr std::uint64_t operator""_GiB(unsigned long long count) { return count << 30U; }

}  // namespace literals
}  // namespace texstream

#pragma once

#include <cstdint>

#include <texstream/frame.hpp>

namespace texstream::gpu {

constexpr std::uint64_t number(Serial serial) { return static_cast<std::uint64_t>(serial); }
constexpr Serial after(Serial serial, std::uint64_t frames = 1) { return Serial{number(serial) + frames}; }

/// Serial 0 stands before the first frame, and is always complete.
constexpr Serial before(Serial serial, std::uint64_t frames = 1) {
  return Serial{number(serial) > frames ? number(serial) - frames : 0};
}

/// Which of the per-frame copies of the descriptors, slot data and feedback a frame uses.
enum class Table : std::uint32_t {};

constexpr std::uint32_t max_frames_in_flight = 8;

}  // namespace texstream::gpu

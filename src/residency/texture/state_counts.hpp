#pragma once

#include <array>
#include <cstdint>

#include <texstream/texture.hpp>

namespace texstream::residency {

/// What the user is told about one texture.
struct ReportedState {
  TextureState state = TextureState::empty;
  /// Work on it is under way or due, and a loading screen should wait for that.
  bool pending = false;
  bool was_ever_resident = false;
};

/// Running totals of the textures' states, so that statistics never have to visit the textures.
class StateCounts {
 public:
  void add(const ReportedState& texture) { change(texture, 1); }
  void remove(const ReportedState& texture) { change(texture, -1); }

  [[nodiscard]] std::uint32_t in(TextureState state) const { return narrow(states_[static_cast<std::size_t>(state)]); }
  [[nodiscard]] std::uint32_t pending() const { return narrow(pending_); }
  [[nodiscard]] std::uint32_t ever_resident() const { return narrow(ever_resident_); }

 private:
  static std::uint32_t narrow(std::int32_t count) { return static_cast<std::uint32_t>(count); }

  void change(const ReportedState& texture, std::int32_t step) {
    states_[static_cast<std::size_t>(texture.state)] += step;
    if (texture.pending) pending_ += step;
    if (texture.was_ever_resident) ever_resident_ += step;
  }

  std::array<std::int32_t, static_cast<std::size_t>(TextureState::failed) + 1> states_{};
  std::int32_t pending_ = 0;
  std::int32_t ever_resident_ = 0;
};

}  // namespace texstream::residency

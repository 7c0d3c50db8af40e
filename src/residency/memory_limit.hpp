#pragma once

#include <cstdint>
#include <optional>

#include <texstream/streamer.hpp>

namespace texstream::residency {

/// Turns the budget that the host and the driver ask for into the lines that the planner keeps to.
class MemoryLimit {
 public:
  explicit MemoryLimit(const Budget& budget) : asked_(budget), planned_(budget.bytes), ceiling_(budget.bytes) {}

  /// Before the budget changes: one that has been met is the ceiling from then on, however soon the next cut comes.
  void note_use(std::uint64_t used);
  void ask(const Budget& budget) { asked_ = budget; }
  void hear_from_driver(std::optional<std::uint64_t> bytes) { from_driver_ = bytes; }
  /// Once a frame. True if planned() moved.
  bool advance(std::uint64_t used);
  /// Plans with a risen budget now, however small or recent the rise.
  void trust();

  [[nodiscard]] const Budget& asked() const { return asked_; }
  /// No image is made that would take memory in use past this, except to shrink another.
  [[nodiscard]] std::uint64_t budget() const;
  /// The same for shrinking. It is the budget, except that after a cut it stays at the old one until that is met.
  [[nodiscard]] std::uint64_t ceiling() const { return ceiling_; }
  /// The budget without its jitter: it follows a cut at once, but a small rise only once that has lasted.
  [[nodiscard]] std::uint64_t planned() const { return planned_; }
  /// What textures may fill. The last sixteenth is for the second image of those that are changing size.
  [[nodiscard]] std::uint64_t fill_line() const { return planned_ - planned_ / 16; }

 private:
  Budget asked_;
  std::optional<std::uint64_t> from_driver_;
  std::uint64_t planned_;
  std::uint64_t ceiling_;
  /// How long the budget has been above planned_, and its least in that time.
  std::uint32_t frames_above_ = 0;
  std::uint64_t least_above_ = 0;
};

}  // namespace texstream::residency

#pragma once

#include <cstdint>
#include <optional>

namespace texstream::residency {

/// The limit that failed allocations have revealed, when another program has taken video memory. Nothing says when that
/// memory is free again, so the limit is raised now and then to find out. The steps double while no allocation fails,
/// and the wait before the first step doubles whenever one does.
class ProbedLimit {
 public:
  /// Returns false if it ignores the failure. One alone may be a glitch, so it takes a second to set a limit.
  bool on_out_of_memory(std::uint64_t available);
  /// Call this once in each frame. The limit is dropped when it reaches `budget`. Returns true if it has just risen.
  bool advance(std::uint64_t budget);

  [[nodiscard]] std::optional<std::uint64_t> bytes() const { return bytes_; }

 private:
  static constexpr std::uint64_t shortest_wait = 60;
  static constexpr std::uint64_t longest_wait = 64 * shortest_wait;

  std::optional<std::uint64_t> bytes_;
  /// The last rise, or 0 if there has been none since the last failure.
  std::uint64_t step_ = 0;
  /// These count frames.
  std::uint64_t wait_ = shortest_wait;
  std::uint64_t since_failure_ = 0;
  std::uint64_t next_rise_ = 0;
  /// For how much longer an ignored failure is remembered.
  std::uint64_t remembered_for_ = 0;
};

}  // namespace texstream::residency

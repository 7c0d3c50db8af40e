#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include <texstream/jobs.hpp>

#include "core/intrusive_list.hpp"
#include "residency/chain.hpp"

namespace texstream::residency {

/// What one texture asks of the budget: wanted <= floor <= tail.
struct Terms {
  const Chain* chain = nullptr;
  std::uint8_t wanted = 0;
  /// The level of Residency::min_resolution.
  std::uint8_t floor = 0;
  std::uint8_t tail = 0;
  Priority priority = Priority::normal;
  bool pinned = false;

  friend bool operator==(const Terms&, const Terms&) = default;
};

/// A texture's standing with the Allotter, which alone changes it.
struct Claim {
  struct Grant {
    Terms terms;
    /// Between terms.wanted and terms.tail.
    Level level = 0;
  };

  std::optional<Grant> grant;
  Hook<Claim> among_starved;
  Hook<Claim> among_donors;
};

/// Shares a number of bytes among claims, on paper: it knows no GPU and moves no texel.
///
/// Being a level short of what is wanted has a pain, which rises with the shortfall and the priority. Levels go where
/// they relieve the most pain, and are taken only from a claim that would then be in less. So sharpness falls evenly,
/// equals never trade places, and unchanged claims give an unchanged result. The work follows what changed.
class Allotter {
 public:
  /// Enters or updates a claim. It starts at its tail, or at `held` if it has that already.
  void enter(Claim& claim, const Terms& terms, Level held);
  void withdraw(Claim& claim);

  /// Appends the claims whose level changed; one may appear more than once.
  void rebalance(std::uint64_t limit, std::vector<Claim*>& changed);

  /// Whether any claim has more than its tail.
  [[nodiscard]] bool any_sharp() const { return total_ > tails_; }
  /// The same, leaving out those that are pinned.
  [[nodiscard]] bool any_can_give() const;

 private:
  static constexpr std::size_t pain_count = 96;
  using Starved = IntrusiveList<Claim, &Claim::among_starved>;
  using Donors = IntrusiveList<Claim, &Claim::among_donors>;

  void file(Claim& claim);
  void unfile(Claim& claim);
  void set_level(Claim& claim, Level level, std::vector<Claim*>& changed);
  /// Takes one level from the claim that minds least, if that is less than `pain`.
  bool take_a_level(std::size_t pain, std::vector<Claim*>& changed);
  void relieve(std::size_t pain, std::vector<Claim*>& changed);

  /// By their pain now, and by the pain that giving up a level would cause.
  std::array<Starved, pain_count> starved_;
  std::array<Donors, pain_count> donors_;
  /// What each list of donors would free by giving one level each.
  std::array<std::uint64_t, pain_count> donations_{};
  std::uint64_t total_ = 0;
  std::uint64_t tails_ = 0;
  std::uint64_t limit_ = 0;
  bool settled_ = true;
};

}  // namespace texstream::residency

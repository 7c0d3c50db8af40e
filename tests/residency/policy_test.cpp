// The budget's policy as tables: what the images claim, how much room there is, and what the planner has to decide.
#include <gtest/gtest.h>

#include <texstream/units.hpp>

#include "residency/budget_sandbox.hpp"

namespace texstream::test {
namespace {

using residency::Decision;
using residency::ImageDemand;
using Action = Decision::Action;
using Resolutions = std::vector<std::uint32_t>;

constexpr std::uint64_t ample = 1_GiB;

ImageDemand seen(std::uint32_t resolution = 256, Residency residency = {}) {
  return {.residency = residency, .resolution = resolution, .visible = true, .active = true};
}
ImageDemand unseen(Residency residency = {}) {
  return {.residency = residency, .resolution = 256, .visible = false, .active = true};
}

std::uint64_t room_for(const Resolutions& resolutions) {
  std::uint64_t bytes = 0;
  for (const std::uint32_t side : resolutions) bytes += side == 0 ? 0 : chain_cost(side);
  return bytes;
}

/// Every image has 256 texels a side and starts fully resident. Its demand then changes, in the order of the list. The
/// room is cut, step by step, to exactly what each row of `steps` takes, and that row has to be what is left.
struct Squeeze {
  const char* name;
  std::vector<ImageDemand> demands;
  std::vector<Resolutions> steps;
  /// This makes the headroom large enough for any image to change size. Tails may use the headroom, so a row that is
  /// about tails has none.
  std::uint64_t placeholder_bytes = 2_MiB;
};

TEST(Policy, MemoryIsTakenInTheDocumentedOrder) {
  const std::vector<Squeeze> squeezes = {
      {"surplus goes before the levels of an unseen image", {unseen(), seen(64)}, {{256, 64}, {16, 64}}},
      {"an unseen image goes before a visible one, whatever their priorities",
       {seen(256, {Priority::low}), unseen({Priority::urgent})},
       {{256, 16}, {128, 16}}},
      {"the image that has been unseen longest goes first",
       {unseen(), unseen(), unseen()},
       {{16, 256, 256}, {16, 16, 256}}},
      {"visible images lose sharpness evenly", {seen(), seen(), seen()}, {{128, 128, 128}, {32, 32, 32}}},
      {"evenly means by what each one wants", {seen(256), seen(64)}, {{128, 32}}},
      {"a step of priority is worth one level",
       {seen(256, {Priority::low}), seen(256, {Priority::urgent}), seen(256, {Priority::normal})},
       {{32, 256, 64}, {16, 128, 32}}},
      {"a minimum outlasts what is only visible",
       {unseen({.min_resolution = 128}), seen(256, {Priority::urgent})},
       {{128, 256}, {128, 16}, {64, 16}}},
      {"a pin outlasts a minimum",
       {seen(256, {.priority = Priority::urgent, .min_resolution = 256}), unseen({.pinned = true})},
       {{64, 256}, {16, 256}}},
      {"the tail of an unseen image outlasts the levels of a visible one", {unseen(), seen()}, {{16, 32}, {16, 16}}},
      {"when not all tails fit, unseen ones go first, and then those of low priority",
       {seen(256, {Priority::high}), unseen({Priority::urgent}), seen(256, {Priority::low})},
       {{16, 16, 16}, {16, 0, 16}, {16, 0, 0}},
       0},
  };
  for (const Squeeze& squeeze : squeezes) {
    SCOPED_TRACE(squeeze.name);
    BudgetSandbox sandbox(ample, squeeze.placeholder_bytes);
    for (std::size_t i = 0; i < squeeze.demands.size(); ++i) sandbox.add(256, seen());
    sandbox.settle();
    for (std::size_t i = 0; i < squeeze.demands.size(); ++i) sandbox.set_demand(i, squeeze.demands[i]);
    EXPECT_TRUE(sandbox.settle().empty()) << "nothing is freed while there is room";
    for (const Resolutions& step : squeeze.steps) {
      sandbox.set_room(room_for(step));
      sandbox.settle();
      EXPECT_EQ(sandbox.resolutions(), step);
    }
  }
}

struct Step {
  Action action;
  std::uint32_t image;
  residency::Level level = residency::no_level;

  friend bool operator==(const Step&, const Step&) = default;
  friend std::ostream& operator<<(std::ostream& out, const Step& step) {
    return out << "action " << static_cast<int>(step.action) << " on image " << step.image << " to level "
               << step.level;
  }
};

/// The `before` images of 256 texels a side settle in `room`. Then the newcomers arrive, and the planner has to take
/// exactly these steps. Level 4 is the tail.
struct Arrival {
  const char* name;
  std::uint64_t room;
  std::vector<ImageDemand> before;
  std::vector<ImageDemand> newcomers;
  std::vector<Step> steps;
};

TEST(Policy, DecisionsComeInTheDocumentedOrder) {
  const std::vector<Arrival> arrivals = {
      {"the tail comes first", ample, {}, {seen()}, {{Action::grow, 0, 4}, {Action::grow, 0, 0}}},
      {"no more than is wanted is loaded", ample, {}, {seen(50)}, {{Action::grow, 0, 4}, {Action::grow, 0, 2}}},
      {"max_resolution lowers the tail", ample, {}, {seen(256, {.max_resolution = 4})}, {{Action::grow, 0, 6}}},
      {"higher priorities go first, and prefetches last among equals",
       ample,
       {},
       {seen(16, {Priority::low}), unseen({.max_resolution = 16}), seen(16), seen(16, {Priority::high})},
       {{Action::grow, 3, 4}, {Action::grow, 2, 4}, {Action::grow, 1, 4}, {Action::grow, 0, 4}}},
      {"an inactive image gets nothing", ample, {}, {ImageDemand{}}, {}},
      {"the victim shrinks before the newcomer grows",
       room_for({256, 16}),
       {unseen()},
       {seen()},
       {{Action::shrink, 0, 4}, {Action::grow, 1, 4}, {Action::grow, 1, 0}}},
      {"nobody takes from an equal", room_for({16}), {seen(16)}, {seen(16)}, {}},
      {"a higher priority takes a tail",
       room_for({16}),
       {seen(16)},
       {seen(16, {Priority::high})},
       {{Action::evict, 0}, {Action::grow, 1, 4}}},
      {"what is pinned and resident is never taken",
       room_for({16}),
       {seen(16, {.priority = Priority::low, .pinned = true, .max_resolution = 16})},
       {seen(16, {.priority = Priority::urgent, .pinned = true, .max_resolution = 16})},
       {}},
      {"a tail larger than the budget is rejected, and harms nobody",
       room_for({8}),
       {seen(8, {.max_resolution = 8})},
       {seen(16, {Priority::urgent})},
       {{Action::reject, 1, 4}}},
  };
  for (const Arrival& arrival : arrivals) {
    SCOPED_TRACE(arrival.name);
    BudgetSandbox sandbox(arrival.room);
    for (const ImageDemand& demand : arrival.before) sandbox.add(256, demand);
    sandbox.settle();
    for (const ImageDemand& demand : arrival.newcomers) sandbox.add(256, demand);
    std::vector<Step> steps;
    for (const Decision& each : sandbox.settle()) steps.push_back({each.action, index_of(each.image), each.level});
    EXPECT_EQ(steps, arrival.steps);
  }
}

TEST(Policy, AnUnseenImageDoesNotLoadAgainUntilItIsSeen) {
  BudgetSandbox sandbox(room_for({256, 16}));
  sandbox.add(256, unseen());
  sandbox.add(256, seen());
  sandbox.settle();
  sandbox.set_room(ample);
  EXPECT_TRUE(sandbox.settle().empty());
  sandbox.set_demand(0, seen());
  sandbox.settle();
  EXPECT_EQ(sandbox.resolutions(), (Resolutions{256, 256}));
}

TEST(Policy, AnImageWithNoRoomForBothItsCopiesStaysShortUnlessItIsPinned) {
  for (const bool pinned : {false, true}) {
    BudgetSandbox sandbox(room_for({256}));
    sandbox.add(256, seen(128));
    sandbox.settle();
    sandbox.set_demand(0, seen(256, {.pinned = pinned}));
    sandbox.settle();
    EXPECT_EQ(sandbox.resolutions(), Resolutions{pinned ? 256U : 128U});
  }
}

TEST(Limits, ACutIsFollowedAtOnceAndASmallRiseOnlyOnceItHasLasted) {
  residency::LimitTracker tracker(1600);
  tracker.set_host_budget(800, 1500);
  tracker.advance(1500);
  EXPECT_EQ(tracker.limits().planned, 800U);
  EXPECT_EQ(tracker.limits().steady(), 750U);
  EXPECT_EQ(tracker.limits().ceiling, 1600U) << "shrinking needs the old budget until the new one is met";
  tracker.advance(700);
  EXPECT_EQ(tracker.limits().ceiling, 800U);

  tracker.set_host_budget(820, 700);
  for (int frame = 0; frame < 200; ++frame) tracker.advance(700);
  EXPECT_EQ(tracker.limits().planned, 800U);
  for (int frame = 0; frame < 200; ++frame) tracker.advance(700);
  EXPECT_EQ(tracker.limits().planned, 820U);

  tracker.set_host_budget(1600, 700);
  tracker.advance(700);
  EXPECT_EQ(tracker.limits().planned, 1600U);
}

TEST(Limits, ASecondSmallRiseWaitsNoLongerThanTheFirst) {
  residency::LimitTracker tracker(800);
  tracker.set_host_budget(820, 700);
  for (int frame = 0; frame < 10; ++frame) tracker.advance(700);
  tracker.set_host_budget(840, 700);
  for (int frame = 0; frame < 300; ++frame) tracker.advance(700);
  EXPECT_EQ(tracker.limits().planned, 840U);
}

TEST(Limits, FailedAllocationsLowerTheBudgetAndEachFailedProbeWaitsLonger) {
  residency::LimitTracker tracker(256_MiB);
  const auto frames_until_rise = [&] {
    int frames = 0;
    for (const std::uint64_t before = tracker.limits().budget; tracker.limits().budget == before; ++frames) {
      tracker.advance(0);
    }
    return frames;
  };
  tracker.note_out_of_memory(32_MiB);
  EXPECT_EQ(tracker.limits().budget, 256_MiB) << "one failure may be a glitch";
  for (const int wait : {60, 120, 240}) {
    tracker.note_out_of_memory(32_MiB);
    EXPECT_EQ(tracker.limits().ceiling, 32_MiB);
    EXPECT_EQ(frames_until_rise(), wait);
    EXPECT_EQ(tracker.limits().planned, 34_MiB);
  }
  for (const std::uint64_t budget : {38_MiB, 46_MiB, 62_MiB, 94_MiB, 158_MiB, 256_MiB}) {
    EXPECT_EQ(frames_until_rise(), 60);
    EXPECT_EQ(tracker.limits().planned, budget);
  }
}

}  // namespace
}  // namespace texstream::test

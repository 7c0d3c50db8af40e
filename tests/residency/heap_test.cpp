// The CPU heap runs out in each allocation of a call in turn. The call reports it, and nothing is lost.
#include <texstream/material.hpp>

#include "residency/rig.hpp"
#include "support/failing_heap.hpp"

namespace texstream::test {
namespace {

using Mode = FailingHeap::Mode;

/// Returns call() with a heap that is full after `successes` allocations.
template <class Call>
auto with_heap(std::uint32_t successes, Mode mode, Call&& call) {
  const FailingHeap heap(successes, mode);
  return call();
}

class FullHeap : public testing::TestWithParam<Mode> {
 protected:
  Rig rig;
};

TEST_P(FullHeap, AcquireFailsCleanlyAndWorksAgainAfterwards) {
  rig.source->put("a", tagged(1, 8));
  const Key key = rig.key("a");
  const std::uint32_t free_slots = rig->stats().free_slots;
  std::uint32_t failures = 0;
  Texture texture;
  for (; !(texture = with_heap(failures, GetParam(), [&] { return rig->acquire(key, as_data); })); ++failures) {
    EXPECT_EQ(rig.status(texture).state, TextureState::failed);
    EXPECT_EQ(rig.status(texture).error->code, ErrorCode::out_of_memory);
    EXPECT_EQ(rig.texel(texture), magenta);
    EXPECT_TRUE(fails(rig->evict(texture), ErrorCode::out_of_memory));
    EXPECT_TRUE(succeeds(rig->release(texture)));
    EXPECT_EQ(rig->stats().textures, 0U);
    EXPECT_EQ(rig->stats().free_slots, free_slots);
  }
  EXPECT_GT(failures, 2U);
  rig.settle();
  EXPECT_EQ(rig.texel(texture), tag(1));
}

TEST_P(FullHeap, AClaimThatCannotBeStoredLeavesTheOthersAsTheyWere) {
  rig.source->put("a", tagged(1, 8));
  const Key key = rig.key("a");
  std::optional owner = UniqueTexture(rig.streamer(), key, as_data);
  const Texture texture = *owner;
  rig.settle();
  const TextureRequest pinning{.content = Content::data, .residency = {.pinned = true}};
  EXPECT_FALSE(with_heap(0, GetParam(), [&] { return rig->acquire(key, pinning); }));
  EXPECT_TRUE(fails(with_heap(0, GetParam(), [&] { return owner->set_residency(pinning.residency); }),
                    ErrorCode::out_of_memory));
  EXPECT_EQ(rig.texel(texture), tag(1));
  owner.reset();
  EXPECT_TRUE(fails(rig->status(texture), ErrorCode::stale_handle));
}

TEST_P(FullHeap, ReleaseNeedsNoMemoryAtAnyStageOfALoad) {
  const std::uint64_t empty = rig->stats().memory_bytes;
  for (std::uint32_t frames = 0; frames < 6; ++frames) {
    const Texture texture = rig.add("a", tagged(1, 256));
    rig.frames(frames);
    EXPECT_TRUE(succeeds(with_heap(0, GetParam(), [&] { return rig->release(texture); })));
    rig.run_until([&] { return rig->stats().memory_bytes == empty; });
  }
}

TEST_P(FullHeap, AMaterialIsMadeWholeOrNotAtAll) {
  rig.source->put("a", tagged(1, 8));
  MaterialTable table = must(MaterialTable::create(rig.gpu->device(), rig.streamer(), {.capacity = 1}));
  const MaterialDesc desc{.base_color = {rig.key("a")}, .occlusion = {rig.key("a")}};
  std::uint32_t failures = 0;
  Result<Material> material = Material{};
  for (; !(material = with_heap(failures, GetParam(), [&] { return table.acquire(desc); })); ++failures) {
    ASSERT_EQ(material.error().code, ErrorCode::out_of_memory);
    EXPECT_EQ(rig->stats().textures, 0U);
    EXPECT_EQ(table.stats().rows, 0U);
  }
  EXPECT_GT(failures, 2U);
  rig.settle();
  EXPECT_EQ(rig.texel(table.row(*material).textures[3]), tag(1));
}

INSTANTIATE_TEST_SUITE_P(Modes, FullHeap, testing::Values(Mode::once, Mode::for_good));

}  // namespace
}  // namespace texstream::test

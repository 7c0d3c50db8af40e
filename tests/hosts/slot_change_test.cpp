// When StreamerOptions::on_slot_changed is called. The tests of each API draw with what it reports.
#include "residency/rig.hpp"

namespace texstream::test {
namespace {

class SlotChanges : public testing::Test {
 protected:
  using Indices = std::vector<ShaderIndex>;

  Indices take() { return std::exchange(told_, {}); }

  Rig rig{{.tail_resolution = 4, .on_slot_changed = [this](const Frame&, ShaderIndex index) {
             // No lock is held.
             (void)rig->stats();
             told_.push_back(index);
           }}};

 private:
  Indices told_;
};

TEST_F(SlotChanges, TheFirstFrameTellsOfEverySlotAndAStillSceneOfNone) {
  rig.frame();
  EXPECT_EQ(take().size(), rig.gpu->device().slot_count());
  TextureRequest request = as_data;
  request.initial_resolution = 4;
  const Texture texture = rig.add("a", tagged(1, 64), request);
  rig.settle();
  take();

  rig.run_until([&] { return rig.level(texture) == 0; }, [&](Frame&) { rig->use(texture); });
  EXPECT_EQ(take(), Indices{rig->index(texture)});
  // The new levels fade in meanwhile, which changes no view.
  rig.frames(12);
  EXPECT_EQ(take(), Indices{});
}

TEST_F(SlotChanges, WhatChangesInAPreloadIsToldOnceByTheNextFrame) {
  rig.frame();
  const Texture texture = rig.add("a", tagged(1, 64));
  take();
  must(rig->preload({&texture, 1}));
  EXPECT_EQ(take(), Indices{});
  rig.frame([&](Frame&) { EXPECT_EQ(take(), Indices{rig->index(texture)}); });
}

TEST_F(SlotChanges, EndFrameTellsOnlyOfWhatThatFrameShouldSee) {
  const Texture evicted = rig.add("a", tagged(1, 16));
  rig.settle();
  take();
  Texture flushed;
  rig.frame([&](Frame& frame) {
    flushed = rig.add("b", tagged(2, 4));
    must(rig->flush(frame, flushed));
    must(rig->evict(evicted));
    EXPECT_EQ(take(), Indices{});
  });
  EXPECT_EQ(take(), Indices{rig->index(flushed)});
  rig.frame();
  EXPECT_EQ(take(), Indices{rig->index(evicted)});
}

}  // namespace
}  // namespace texstream::test

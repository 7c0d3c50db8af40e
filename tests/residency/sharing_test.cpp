// Several holders of one texture, and several textures of one image.
#include <algorithm>

#include <texstream/material.hpp>

#include "residency/rig.hpp"

namespace texstream::test {
namespace {

TextureRequest claiming(const Residency& residency) { return {.content = Content::data, .residency = residency}; }

/// Room for one sharp texture, which a visible one wants. The texture "held" is never drawn, so it stays sharp only
/// while somebody pins it.
class Claims : public testing::Test {
 protected:
  Claims() {
    rig.set_room(rig.cost(256) + rig.cost(64));
    rig.source->put("held", tagged(1, 256));
    visible = rig.add("visible", tagged(2, 256));
  }

  bool is_pinned() {
    rig.settle([&](Frame&) { rig->use(visible); });
    const Rgba texel = rig.texel(visible);
    EXPECT_TRUE(texel == tag(2, 0) || texel == tag(2, 2));
    return texel != tag(2, 0);
  }

  Texture acquire(const Residency& claim) { return rig->acquire(rig.key("held"), claiming(claim)); }
  UniqueTexture own(const Residency& claim) { return {rig.streamer(), rig.key("held"), claiming(claim)}; }

  static constexpr Residency pin{.pinned = true};
  Rig rig;
  Texture visible;
};

TEST_F(Claims, AnOwnersClaimEndsWithTheOwner) {
  const Texture held = acquire({});
  {
    UniqueTexture first = own(pin);
    const UniqueTexture moved = std::move(first);
    EXPECT_EQ(moved.get(), held);
    EXPECT_TRUE(is_pinned());
  }
  EXPECT_FALSE(is_pinned());
  EXPECT_EQ(rig.texel(held), tag(1, 2));
}

TEST_F(Claims, AMaterialsClaimEndsWithTheMaterial) {
  MaterialTable table = must(MaterialTable::create(rig.gpu->device(), rig.streamer(), {.residency = pin}));
  const Material material = must(table.acquire({.occlusion = {rig.key("held")}}));
  const Texture held = rig->acquire(rig.key("held"), {.content = Content::data, .placeholder = Placeholder::white});
  ASSERT_EQ(held, table.textures(material)[3]);
  EXPECT_TRUE(is_pinned());
  must(table.release(material));
  EXPECT_FALSE(is_pinned());
}

TEST_F(Claims, AnOwnerChangesOnlyItsOwnClaim) {
  UniqueTexture first = own(pin);
  UniqueTexture second = own(pin);
  must(first.set_residency({Priority::low}));
  EXPECT_TRUE(is_pinned());
  must(second.set_residency({}));
  EXPECT_FALSE(is_pinned());
  must(first.set_residency(pin));
  EXPECT_TRUE(is_pinned());
  first = {};
  EXPECT_FALSE(is_pinned());
  EXPECT_TRUE(fails(first.set_residency(pin), ErrorCode::stale_handle));
}

TEST_F(Claims, APlainReleaseEndsTheWeakestClaim) {
  const Texture held = acquire(pin);
  ASSERT_EQ(acquire({}), held);
  must(rig->release(held));
  EXPECT_TRUE(is_pinned());
}

TEST_F(Claims, APlainReleaseLeavesAnOwnersClaimAlone) {
  const UniqueTexture owner = own({});
  must(rig->release(acquire(pin)));
  EXPECT_FALSE(is_pinned());
}

TEST_F(Claims, AReleaseCanNameTheClaimThatEnds) {
  const Texture held = acquire({});
  must(rig->release(acquire(pin), pin));
  EXPECT_FALSE(is_pinned());
  must(rig->release(held, pin));
  EXPECT_TRUE(fails(rig->status(held), ErrorCode::stale_handle)) << "a claim that nobody has still releases one holder";
}

TEST_F(Claims, TheStreamerReplacesEveryClaim) {
  const Texture held = acquire(pin);
  std::optional owner = own(pin);
  must(rig->set_residency(held, {}));
  EXPECT_FALSE(is_pinned());
  must(rig->set_residency(held, pin));
  owner.reset();
  EXPECT_TRUE(is_pinned());
}

TEST_F(Claims, TheStrongerClaimOnASharedImageWins) {
  const Texture plain = acquire({});
  const Texture pinned =
      rig->acquire(rig.key("held"), {.content = Content::data, .sampler = samplers::nearest_clamp, .residency = pin});
  EXPECT_TRUE(is_pinned());
  EXPECT_EQ(rig.texel(plain), tag(1));
  must(rig->release(pinned));
  EXPECT_FALSE(is_pinned());
}

TEST_F(Claims, ASmallTextureOfASharedImageClaimsOnlyItsOwnLevels) {
  const Texture large = acquire({});
  const Texture small = rig->acquire(rig.key("held"), {.content = Content::data,
                                                       .sampler = samplers::nearest_clamp,
                                                       .residency = {.pinned = true, .max_resolution = 100}});
  rig.settle([&](Frame&) { rig->use(visible), rig->use(small); });
  EXPECT_EQ(rig.texel(visible), tag(2));
  EXPECT_EQ(rig.texel(small), tag(1, 2));
  EXPECT_EQ(rig.status(large).wanted_level, 2U);
}

/// One file under two samplers. Its left texel is red, and its right one green.
class SharedImage : public testing::Test {
 protected:
  static constexpr Rgba red{255, 0, 0, 255};
  static constexpr Rgba green{0, 255, 0, 255};

  SharedImage() {
    rig.source->put("a", make_ktx2({.extent = {2, 1}}, {repeated({255, 0, 0, 255, 0, 255, 0, 255}, 1)}));
  }

  Texture acquire(Wrap wrap) {
    SamplerDesc sampler = samplers::nearest_clamp;
    sampler.wrap_u = wrap;
    return rig->acquire(rig.key("a"), {.content = Content::data, .sampler = sampler});
  }
  /// Samples at u = 1.25, where repeating gives red and clamping gives green.
  static Draw past_the_edge(ShaderIndex index) {
    return {.index = index, .read = Draw::Read::sample, .uv_scale = {2.5F, 1}};
  }
  Rgba sample(Texture texture) { return rig.picture(past_the_edge(rig->index(texture))).at(0, 0); }

  Rig rig;
};

TEST_F(SharedImage, TwoSamplersMakeTwoSlotsButOneReadAndOneImage) {
  const StreamerStats before = rig->stats();
  const Texture repeating = acquire(Wrap::repeat);
  const Texture clamping = acquire(Wrap::clamp);
  rig.settle();
  EXPECT_EQ(sample(repeating), red);
  EXPECT_EQ(sample(clamping), green);
  EXPECT_EQ(rig.source->opened().size(), 1U);
  EXPECT_EQ(rig->stats().memory_bytes - before.memory_bytes, rig.status(repeating).bytes);
  EXPECT_EQ(before.free_slots - rig->stats().free_slots, 2U);

  must(rig->release(repeating));
  rig.frames(5);
  EXPECT_EQ(sample(clamping), green);
}

TEST_F(SharedImage, ALaterSamplerNeedsNoReadEvenInAFlush) {
  const Texture repeating = acquire(Wrap::repeat);
  rig.settle();
  PendingPicture picture;
  rig.frame([&](Frame& frame) {
    const Texture clamping = acquire(Wrap::clamp);
    must(rig->flush(frame, clamping));
    picture = rig.gpu->draw(frame, past_the_edge(rig->index(clamping)));
  });
  EXPECT_EQ(picture().at(0, 0), green);
  const Texture mirroring = acquire(Wrap::mirror);
  rig.settle();
  EXPECT_EQ(sample(mirroring), green);
  EXPECT_EQ(sample(repeating), red);
  EXPECT_EQ(rig.source->opened().size(), 1U);
}

TEST_F(SharedImage, EvictingOneTextureDoesNotBlankTheOther) {
  const std::uint64_t empty = rig->stats().memory_bytes;
  const Texture repeating = acquire(Wrap::repeat);
  const Texture clamping = acquire(Wrap::clamp);
  rig.settle();
  must(rig->evict(repeating));
  rig.frames(5);
  EXPECT_EQ(rig.status(repeating).state, TextureState::evicted);
  EXPECT_EQ(sample(repeating), black);
  EXPECT_EQ(sample(clamping), green);

  must(rig->evict(clamping));
  rig.run_until([&] { return rig->stats().memory_bytes == empty; });
  rig->use(repeating);
  rig.settle();
  EXPECT_EQ(sample(repeating), red);
  EXPECT_EQ(sample(clamping), black);
}

TEST_F(SharedImage, ASamplerThatCannotBeUsedFailsOnlyItsOwnTexture) {
  const Texture comparing =
      rig->acquire(rig.key("a"), {.content = Content::data, .sampler = {.compare = Compare::less}});
  const Texture repeating = acquire(Wrap::repeat);
  rig.settle();
  EXPECT_TRUE(is_error(*rig.status(comparing).error, ErrorCode::invalid_argument, "a: a comparing sampler"));
  EXPECT_EQ(rig.texel(comparing), magenta);
  EXPECT_EQ(sample(repeating), red);
}

TEST_F(SharedImage, ANewTextureReadsAFileAgainThatFailedForAnother) {
  const Texture early = rig->acquire(rig.key("late"), as_data);
  rig.settle();
  ASSERT_EQ(rig.texel(early), magenta);
  rig.source->put("late", tagged(3, 8));
  const Texture later = rig->acquire(rig.key("late"), {.content = Content::data, .sampler = samplers::nearest_clamp});
  rig.settle();
  EXPECT_EQ(rig.texel(later), tag(3));
  EXPECT_EQ(rig.texel(early), tag(3));
}

}  // namespace
}  // namespace texstream::test

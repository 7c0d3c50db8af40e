// How many of an image's queued writes a new one is compared with.
#include "upload/region_index.hpp"

#include <random>
#include <set>

#include <gtest/gtest.h>

#include "gpu/region.hpp"
#include "upload/texel_model.hpp"

namespace texstream::test {
namespace {

using upload::RegionIndex;

/// Adds `count` regions of one size, row by row, and returns the most that any of them found near it.
std::size_t most_neighbours(Extent size, std::uint32_t columns, std::uint32_t count) {
  std::vector<RegionIndex::Entry> entries(count);
  RegionIndex index;
  for (std::uint32_t i = 0; i < count; ++i) {
    entries[i].region = {.offset = {i % columns * size.width, i / columns * size.height}, .extent = size};
    index.insert(entries[i]);
  }
  std::size_t most = 0;
  for (const RegionIndex::Entry& entry : entries) {
    std::size_t visited = 0;
    index.for_each_near(entry.region, [&](const RegionIndex::Entry& other) { visited += &other != &entry; });
    most = std::max(most, visited);
  }
  return most;
}

TEST(RegionIndex, AWriteMeetsOnlyItsNeighboursAmongThousands) {
  EXPECT_EQ(most_neighbours({16, 16}, 128, 16'384), 0U);
  EXPECT_EQ(most_neighbours({4096, 1}, 1, 16'384), 0U);
  EXPECT_LE(most_neighbours({9, 17}, 128, 16'384), 36U);
}

TEST(RegionIndex, FindsEachOverlapOnceAsRegionsComeAndGo) {
  std::mt19937 random(5);
  const TextureDesc desc{.shape = Shape::d3, .extent = {90, 70, 9}, .levels = 2};
  std::vector<RegionIndex::Entry> entries(300);
  std::set<const RegionIndex::Entry*> listed;
  RegionIndex index;
  for (int step = 0; step < 3000; ++step) {
    RegionIndex::Entry& entry = entries[random() % entries.size()];
    if (listed.erase(&entry) != 0) index.erase(entry);
    entry.region = random_region(random, desc);
    if (step % 2 == 0) entry.region.extent = {3, 3, 1};

    std::multiset<const RegionIndex::Entry*> found;
    index.for_each_near(entry.region, [&](const RegionIndex::Entry& other) { found.insert(&other); });
    for (const RegionIndex::Entry* other : listed) {
      ASSERT_GE(found.count(other), gpu::overlap(other->region, entry.region) ? 1U : 0U);
      ASSERT_LE(found.erase(other), 1U);
    }
    ASSERT_TRUE(found.empty());
    index.insert(entry);
    listed.insert(&entry);
  }
  for (RegionIndex::Entry& entry : entries) {
    if (listed.contains(&entry)) index.erase(entry);
  }
  EXPECT_TRUE(index.empty());
}

}  // namespace
}  // namespace texstream::test

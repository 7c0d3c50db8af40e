#include "core/named_pool.hpp"
#include "support/expect.hpp"

namespace texstream::test {
namespace {

using Thing = Handle<struct ThingTag>;

TEST(Pool, AStaleHandleNeverReachesTheNextOccupant) {
  Pool<Thing, int> pool;
  const Thing first = pool.emplace(1);
  pool.erase(first);
  const Thing second = pool.emplace(2);
  EXPECT_EQ(index_of(first), index_of(second));
  EXPECT_EQ(pool.find(first), nullptr);
  EXPECT_EQ(pool.find(Thing{}), nullptr);
  EXPECT_EQ(*pool.find(second), 2);
}

TEST(NamedPool, DoubleDestroyNamesTheObject) {
  NamedPool<Thing, int> pool("thing");
  const Thing handle = pool.add(7, "lamp");
  EXPECT_EQ(must(pool.take(handle)), 7);
  pool.add(8, "chair");
  EXPECT_TRUE(fails(pool.take(handle), ErrorCode::stale_handle, "lamp: the thing was destroyed"));
}

}  // namespace
}  // namespace texstream::test

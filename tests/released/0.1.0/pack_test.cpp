// Packs that release 0.1.0 cooked open whole, with the texels that it read from them.
#include <fstream>
#include <iterator>

#include <gtest/gtest.h>

#include "pack_contents.hpp"

namespace released {
namespace {

class ReleasedPack : public testing::TestWithParam<const char*> {
 protected:
  static std::string path(const char* ending) { return std::string("packs/") + GetParam() + ending; }

  std::shared_ptr<ts::Pack> pack = must(ts::open_pack(path(".tpak")));
};

TEST_P(ReleasedPack, EveryEntryHasItsDescriptionAndTexels) {
  std::ifstream lines(path(".txt"));
  std::ifstream texel_file(path(".texels"), std::ios::binary);
  const std::string texels(std::istreambuf_iterator<char>(texel_file), {});
  const std::vector<EntryContents> contents = contents_of(*pack);
  ASSERT_EQ(contents.size(), 21U);
  std::size_t offset = 0;
  for (const EntryContents& entry : contents) {
    std::string line;
    std::getline(lines, line);
    ASSERT_EQ(entry.line, line);
    EXPECT_TRUE(entry.texels == texels.substr(offset, entry.texels.size())) << "the texels differ in " << line;
    offset += entry.texels.size();
  }
  EXPECT_EQ(offset, texels.size());
}

TEST_P(ReleasedPack, EveryNameLeadsToItsIndex) {
  EXPECT_TRUE(ts::is_pack(path(".tpak")));
  ASSERT_EQ(pack->entries().size(), 21U);
  for (const ts::PackEntry& entry : pack->entries()) EXPECT_EQ(must(pack->find(entry.name)), entry.id) << entry.name;
}

TEST_P(ReleasedPack, AFileThatIsStoredWholeOpens) {
  const auto reader = must(pack->open(must(pack->find(whole_file)), {}));
  EXPECT_EQ(reader->info().desc.extent, (ts::Extent{32, 16}));
  EXPECT_EQ(reader->info().desc.levels, 6U);
}

INSTANTIATE_TEST_SUITE_P(, ReleasedPack, testing::Values("lossless_zstd", "bc_raw"));

}  // namespace
}  // namespace released

// A loose cooked folder has the names and indices of the pack that the same sources give.
#include "content/cooking.hpp"
#include "residency/rig.hpp"

namespace texstream::test {
namespace {

class Loose : public Cooking {
 protected:
  /// Cooks both ways, and holds every index of the folder against the pack's.
  void expect_as_the_pack(const CookOptions& options, std::size_t count) {
    must(cook(options));
    must(cook_loose(input, folder, options));
    const std::shared_ptr<Pack> packed = must(open_pack(pack));
    const std::shared_ptr<Pack> loose = must(open_loose(folder));
    ASSERT_EQ(loose->entries().size(), count);
    for (std::size_t i = 0; const PackEntry& listed : packed->entries()) {
      const PackEntry own = loose->entries().at(i++);
      EXPECT_EQ(std::tie(own.id, own.name), std::tie(listed.id, listed.name));
      EXPECT_EQ(must(loose->find(listed.name)), listed.id);
    }
    for (std::uint64_t index = 0; index <= count; ++index) {
      EXPECT_EQ(must(load(loose->open(ResourceId{index}, {}))).levels,
                must(load(packed->open(ResourceId{index}, {}))).levels)
          << index;
    }
    EXPECT_TRUE(fails(loose->open(ResourceId{count + 1}, {}), ErrorCode::not_found, "last index"));
  }

  const std::filesystem::path folder = work.path() / "cooked";
};

// The files of these sort in another order than their sources, and two would share a name.
TEST_F(Loose, IndicesAreThoseOfThePackAsSourcesComeAndGo) {
  add("a.png", noise_png(1));
  add("a.png-old.png", noise_png(2));
  add("a.png.ktx2", make_ktx2({}, {noise(4)}));
  add("walls/b.png", noise_png(3));
  add("notes.txt", bytes_of("no texture"));
  expect_as_the_pack({}, 4);

  // The output keeps the file of a source that has gone, and the other files are not written again.
  std::filesystem::remove(input / "a.png-old.png");
  add("cut.png", Bytes(9));
  expect_as_the_pack({.fallback = "walls/b.png", .keep_going = true}, 3);
  EXPECT_TRUE(
      fails(cook_loose(input, folder, {.fallback = "c.png", .keep_going = true}), ErrorCode::not_found, "c.png"));
}

TEST_F(Loose, AStreamerShowsItsIndicesAndNames) {
  add("b.ktx2", tagged(2, 4));
  add("a.ktx2", tagged(1, 4));
  must(cook_loose(input, folder, {.fallback = "b.ktx2"}));
  Rig rig;
  const Mount mount = rig->mount(must(open_loose(folder)));
  EXPECT_EQ(mount.key("b.ktx2"), mount.key(ResourceId{2}));
  const Texture fallback = rig->acquire(mount.key(pack_fallback), as_data);
  const Texture first = rig->acquire(mount.key(ResourceId{1}), as_data);
  const Texture second = rig->acquire(mount.key(ResourceId{2}), as_data);
  const Texture missing = rig->acquire(mount.key("c.png"), as_data);
  rig.settle();
  EXPECT_EQ(rig.texel(fallback), tag(2));
  EXPECT_EQ(rig.texel(first), tag(1));
  EXPECT_EQ(rig.texel(second), tag(2));
  EXPECT_TRUE(is_error(rig.status(missing).error.value(), ErrorCode::not_found, "c.png"));
}

TEST_F(Loose, AChangedFileIsReportedByItsIndexWhileItIsInUse) {
  add("a.png", noise_png(1));
  add("b.png", noise_png(2));
  must(cook_loose(input, folder, {.fallback = "b.png"}));
  const std::shared_ptr<Pack> loose = must(open_loose(folder, {.watch = true}));
  std::shared_ptr<void> token = loose->keep_watching(ResourceId{2});
  for (const PackEntry& listed : loose->entries()) must(loose->open(listed.id, {}));
  work.write("cooked/b.png.ktx2", tagged(5, 4));
  EXPECT_TRUE(loose->watches());
  EXPECT_EQ(loose->take_changes(), (std::vector{ResourceId{2}, pack_fallback}));
  token.reset();
  work.write("cooked/b.png.ktx2", tagged(6, 4));
  EXPECT_TRUE(loose->take_changes().empty());
}

TEST_F(Loose, ANameInTheWrongCaseLoadsWithAWarning) {
  add("a.png", noise_png(1));
  must(cook_loose(input, folder));
  const Loaded loaded = must(load(open_name(*must(open_loose(folder)), "A.PNG")));
  EXPECT_EQ(loaded.levels[0], noise(256, 1));
  EXPECT_EQ(loaded.info.warnings.size(), std::filesystem::exists(folder / "A.PNG.ktx2") ? 0U : 1U);
}

TEST_F(Loose, AMissingOrDamagedIndexIsNamed) {
  add("a.png", noise_png(1));
  EXPECT_TRUE(fails(open_loose(input), ErrorCode::not_found, "texstream.index: there is no such file; cook"));
  must(cook_loose(input, folder, {.fallback = "a.png"}));
  const Bytes sound = read_file(folder / "texstream.index");
  const auto opened_with = [&](const Bytes& index) {
    work.write("cooked/texstream.index", index);
    return open_loose(folder);
  };
  for (std::size_t at = 0; at < sound.size(); ++at) {
    const ErrorCode code = at <= sizeof "texstream index" + 1 ? ErrorCode::unsupported : ErrorCode::damaged;
    Bytes changed = sound;
    changed[at] ^= std::byte{4};
    EXPECT_TRUE(fails(opened_with(changed), code, "texstream.index: ")) << at;
    changed.resize(at);
    EXPECT_TRUE(fails(opened_with(changed), code, "texstream.index: ")) << at;
  }
}

}  // namespace
}  // namespace texstream::test

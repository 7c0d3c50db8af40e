// Reading packs, and their format.
#include "content/cooking.hpp"
#include "content/pack_table.hpp"
#include "support/pictures.hpp"

namespace texstream::test {
namespace {

using Packs = Cooking;

/// Version 1, which every later release must read: "a/raw.ktx2", RG8 of 1x2, and "a/zstd.png", 4x4 of grey 128, which
/// is the fallback too.
Bytes pinned_pack() {
  // Offsets and the bytes there, with zeros between.
  const std::vector<std::pair<std::size_t, std::string_view>> runs{
      {0, "5450414b0d0a1a0a0100000003000000020500000000000023000000000000001079414e1a98ea03e875c19b024da4a2"},
      {48, "0f0000000400000004000000010000000100000000000005020172640000000075000000000000001100000000000000"},
      {96, "1b44de7f23220047010000000000000068000000000000000d0000000000000027a59efb8287adae0100000000000000"},
      {144, "28b52ffd20042100008080808028b52ffd2010450000108080010032c002000000000000000000000000000000000000"},
      {480, "0000000000000000000000000000000000000000000000000000000000000000813ab42d8c48648c1000000001000000"},
      {528, "02000000010000000100000000010203020172640000000000020000000000000201000000000000ef9fceef3651d697"},
      {1008, "000000000000000000000000000000000102000000000000000000000000000000000000000000000000000000000000"},
      {1248, "000000000000000000000000000000000000000000000000000000000000000003040400000028020000800401000a61"},
      {1296, "2f7261772e6b747832280202087a7374642e706e67000000000000000000000000000000000000000000000000000000"},
      {1344, "000000000000000000000000000000000000000000"},
  };
  Bytes bytes;
  for (const auto& [offset, digits] : runs) {
    bytes.resize(offset);
    for (std::size_t i = 0; i < digits.size(); i += 2)
      put(bytes, std::stoul(std::string(digits.substr(i, 2)), nullptr, 16), 1);
  }
  return bytes;
}

Result<std::shared_ptr<Pack>> open_pack_bytes(const Bytes& bytes) { return open_pack(memory_file("pinned", bytes)); }

TEST(PackFormat, VersionOneStillReads) {
  const Bytes bytes = pinned_pack();
  const auto pack = must(open_pack_bytes(bytes));
  ASSERT_EQ(pack->entries().size(), 2);
  EXPECT_EQ(pack->entries()[1].name, "a/zstd.png");

  const Loaded raw = must(load(open_name(*pack, "a/raw.ktx2")));
  EXPECT_EQ(raw.info.desc, (TextureDesc{.format = Format::rg8_unorm, .extent = {1, 2}}));
  EXPECT_EQ(raw.levels, Levels{bytes_of({1, 2, 3, 4})});
  for (const ResourceId id : {ResourceId{2}, pack_fallback}) {
    const Loaded grey = must(load(pack->open(id, {})));
    EXPECT_EQ(grey.info.desc.format, Format::r8_srgb);
    EXPECT_EQ(grey.levels, (Levels{repeated({128}, 16), repeated({128}, 4)}));
  }
}

TEST(PackFormat, ANewerVersionIsRefusedByName) {
  Bytes bytes = pinned_pack();
  patch32(bytes, 8, 2);
  EXPECT_TRUE(fails(open_pack_bytes(bytes), ErrorCode::unsupported, "pinned: it is a pack of version 2"));
}

TEST(PackFormat, EveryTruncatedLengthIsRefused) {
  const Bytes bytes = pinned_pack();
  for (auto end = bytes.begin() + 8; end != bytes.end(); ++end) {
    EXPECT_TRUE(fails(open_pack_bytes({bytes.begin(), end}), ErrorCode::damaged, "cut short")) << end - bytes.begin();
  }
}

TEST(PackFormat, AChangedByteIsNeverMisreadAndHarmsOneEntryAtMost) {
  const Bytes bytes = pinned_pack();
  const auto sound = must(open_pack_bytes(bytes));
  std::size_t noticed = 0;
  for (std::size_t at = 0; at < bytes.size(); ++at) {
    Bytes changed = bytes;
    changed[at] ^= std::byte{0x10};
    const Result<std::shared_ptr<Pack>> pack = open_pack_bytes(changed);
    if (!pack) continue;
    std::size_t failed = 0;
    for (const PackEntry& entry : sound->entries()) {
      const Loaded expected = must(load(sound->open(entry.id, {})));
      const Result<Loaded> loaded = load(open_name(**pack, entry.name));
      failed += loaded ? 0U : 1U;
      EXPECT_TRUE(loaded ? loaded->levels == expected.levels && loaded->info.desc == expected.info.desc
                         : fails(loaded, ErrorCode::damaged, entry.name))
          << at;
    }
    EXPECT_LE(failed, 1) << at;
    noticed += failed;
  }
  EXPECT_GT(noticed, 400);
}

TEST(PackFormat, TheTableFindsEveryNameAndNoOther) {
  std::vector<content::TableEntry> entries{{}};
  for (std::uint32_t i = 1000; i < 1100; ++i)
    entries.push_back({"é/" + std::to_string(2 * i), {std::uint64_t{i} << 30U, 3}});
  const Bytes table = content::encode_table(entries);
  Bytes bytes =
      bytes_from<content::PackHeader>({content::make_header(entries.size(), sizeof(content::PackHeader), table)});
  put(bytes, table);
  bytes.resize(bytes.size() + entries.size() * sizeof(content::Digest));

  const content::PackTable read = must(content::PackTable::read(*memory_file("table", bytes)));
  for (std::uint32_t index = 0; index < entries.size(); ++index) {
    EXPECT_EQ(read.find(entries[index].name), index);
    EXPECT_EQ(read.entry(index).value().place.offset, entries[index].place.offset);
    EXPECT_EQ(read.find(entries[index].name + "x"), std::nullopt);
  }
}

TEST_F(Packs, EveryKindOfFileLoadsAsItDoesLoose) {
  for (const auto& [name, file] : sample_files()) add(name, file);
  for (const int zstd_level : {0, 3}) {
    EXPECT_EQ(must(cook({.content = Content::data, .zstd_level = zstd_level})).textures, sample_files().size());
    const auto source = must(open_source(pack));
    for (const auto& [name, file] : sample_files()) {
      image::ImportTarget device = full_device(Content::data);
      device.shape = must(open_bytes(file))->info().desc.shape;
      const Loaded loose = must(load(file, device));
      const Loaded packed = must(load(imported(open_name(*source, name), device)));
      EXPECT_EQ(packed.info.desc, loose.info.desc) << name;
      EXPECT_EQ(packed.levels, loose.levels) << name;
      EXPECT_EQ(packed.info.orientation, loose.info.orientation) << name;
    }
  }
}

TEST_F(Packs, RawRowsAndLevelsAreAligned) {
  const TextureDesc desc{.extent = {4, 4}, .levels = 2};
  const Levels levels = noise_levels(desc);
  add("a.ktx2", make_ktx2(desc, levels));
  must(cook({.zstd_level = 0}));
  const Bytes bytes = read_file(pack);
  const auto row_at = [&](std::size_t level, std::size_t row) {
    const std::size_t row_bytes = 16U >> level;
    return std::ranges::search(bytes, std::span(levels[level]).subspan(row * row_bytes, row_bytes)).begin() -
           bytes.begin();
  };
  EXPECT_EQ(row_at(1, 0) % 512, 0);
  EXPECT_EQ(row_at(1, 1), row_at(1, 0) + 256);
  EXPECT_EQ(row_at(0, 0), row_at(1, 0) + 512);
  EXPECT_EQ(row_at(0, 3), row_at(0, 0) + 768);
}

TEST_F(Packs, MountingReadsNoTexelsAndARecordWithItsTailIsOneRead) {
  add("a.png", noise_png(1, 256));
  for (const int zstd_level : {0, 3}) {
    must(cook({.zstd_level = zstd_level}));
    Traffic traffic;
    const auto source = must(open_pack(std::make_unique<CountingFile>(read_file(pack), traffic)));
    EXPECT_LT(traffic.bytes, 512);
    traffic = {};
    const Opened reader = open_name(*source, "a.png");
    const Levels tail = must(load(reader, 2)).levels;
    EXPECT_EQ(traffic.requests, 1);
    EXPECT_LE(traffic.bytes, 36_KiB);
    EXPECT_EQ(tail, must(load(imported(open_bytes(noise_png(1, 256)), full_device()), 2)).levels);
  }
}

TEST_F(Packs, AreAddressedByNameOrIndex) {
  add("b/Brick.png", noise_png(1));
  add("a.png", noise_png(2));
  must(cook());
  const auto source = must(open_pack(pack));
  EXPECT_EQ(must(source->find("a.png")), ResourceId{1});
  EXPECT_EQ(must(source->find(".\\b\\Brick.png")), ResourceId{2});
  EXPECT_TRUE(source->name(ResourceId{2}).ends_with("out.tpak:b/Brick.png"));
  EXPECT_EQ(must(load(source->open(pack_fallback, {}))).levels.back(), bytes_of({188, 0, 188, 255}));
  EXPECT_TRUE(fails(source->open(ResourceId{3}, {}), ErrorCode::not_found, "last index is 2"));
  EXPECT_TRUE(fails(open_name(*source, "c.png"), ErrorCode::not_found, "out.tpak:c.png"));

  EXPECT_EQ(must(open_name(*source, "B/brick.PNG"))->info().warnings.size(), 1);
  const Loaded again = must(load(open_name(*source, "B/brick.PNG")));
  EXPECT_TRUE(again.info.warnings.empty());
  EXPECT_EQ(again.levels, must(entry("b/Brick.png")).levels);
}

TEST_F(Packs, UnpackToKtx2ThatLoadsTheSame) {
  for (const auto& [name, file] : sample_files()) add("sub/" + name, file);
  must(cook());
  const PackReport report = must(unpack(pack, work.path() / "back"));
  EXPECT_EQ(report.textures, sample_files().size());
  const auto back = must(open_folder(work.path() / "back"));
  for (const PackEntry& each : must(open_pack(pack))->entries()) {
    const Loaded packed = must(entry(each.name));
    const Loaded unpacked =
        must(load(open_name(*back, each.name.ends_with(".ktx2") ? each.name : each.name + ".ktx2")));
    EXPECT_EQ(unpacked.info.container, "KTX2");
    EXPECT_EQ(unpacked.info.desc, packed.info.desc) << each.name;
    EXPECT_EQ(unpacked.info.states_color_space, packed.info.states_color_space) << each.name;
    EXPECT_EQ(unpacked.info.orientation, packed.info.orientation) << each.name;
    EXPECT_EQ(unpacked.levels, packed.levels) << each.name;
  }
}

TEST_F(Packs, UnpackNeverWritesOutsideItsFolder) {
  add("a.png", noise_png(1));
  must(cook());
  Bytes bytes = read_file(pack);
  const content::RecordPlace place = must(content::PackTable::read(*memory_file("", bytes))).entry(1).value().place;
  std::vector<content::TableEntry> entries;
  for (const std::string& name : {std::string(), std::string("../up"), std::string("..\\up"),
                                  (work.path() / "up").string(), std::string("file"), std::string("folder/x")}) {
    entries.push_back({name, place});
  }
  const Bytes table = content::encode_table(entries);
  std::ranges::copy(bytes_from<content::PackHeader>({content::make_header(entries.size(), bytes.size(), table)}),
                    bytes.begin());
  put(bytes, table);
  bytes.resize(bytes.size() + entries.size() * sizeof(content::Digest));
  const std::filesystem::path out = work.path() / "out";
  create_directory(out);
  create_directory_symlink(input, out / "folder");
  create_symlink(input / "a.png", out / "file.ktx2");

  const PackReport report = must(unpack(work.write("crafted.tpak", bytes), out));
  EXPECT_EQ(report.textures, 1);
  EXPECT_EQ(report.failures.size(), 4);
  EXPECT_FALSE(exists(work.path() / "up.ktx2") || exists(input / "x.ktx2"));
  EXPECT_EQ(read_file(input / "a.png"), noise_png(1));
}

// The words are those that the Khronos Data Format Specification gives for this format.
TEST(Ktx2Writer, WritesTheDescriptorAndAlignsLevels) {
  const TextureDesc desc{.format = Format::rgba8_srgb, .extent = {2, 1}, .levels = 2};
  const auto words =
      values_of<std::uint32_t>(must(encode_ktx2(*must(open_bytes(make_dds(desc, noise_levels(desc), {.dxgi = 29}))))));
  const std::vector<std::uint32_t> descriptor{92, 0, 0x00580002, 0x00020101, 0, 4, 0,   0x00070000,
                                              0,  0, 255,        0x01070008, 0, 0, 255, 0x02070010,
                                              0,  0, 255,        0x1F070018, 0, 0, 255};
  EXPECT_TRUE(std::ranges::equal(std::span(words).subspan(words[12] / 4, words[13] / 4), descriptor));

  const TextureDesc odd{.format = Format::rgb8_unorm, .extent = {2, 1}, .levels = 2};
  const auto index = values_of<std::uint64_t>(must(encode_ktx2(*must(open_bytes(make_ktx2(odd, noise_levels(odd)))))));
  EXPECT_EQ(index[13] % 12, 0);
  EXPECT_EQ(index[10], index[13] + 12);
}

}  // namespace
}  // namespace texstream::test

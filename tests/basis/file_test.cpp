// Basis Universal in .ktx2 and .basis files and in packs: what they hold, and what is wrong with them.
#include <zlib.h>

#include <texstream/pack.hpp>

#include "basis/comparing.hpp"
#include "image/read_ahead.hpp"

namespace texstream::test {
namespace {

std::uint32_t checksum_of(const Opened& reader) {
  const Loaded loaded = must(load(reader));
  uLong crc = 0;
  for (std::uint32_t level = 0; level < loaded.levels.size(); ++level) {
    const Bytes texels = shown(loaded, level);
    crc = crc32_z(crc, reinterpret_cast<const Bytef*>(texels.data()), texels.size());
  }
  return static_cast<std::uint32_t>(crc);
}

ImageInfo info_of(std::string_view name) { return must(open_bytes(basis_file(name)))->info(); }

Bytes with_byte(std::string_view name, std::size_t offset, int value) {
  Bytes file = basis_file(name);
  file.at(offset) = static_cast<std::byte>(value);
  return file;
}

TEST(BasisFile, DecodesToExactlyWhatTheReferenceDoes) {
  for (const auto& [name, checksum] : basis_checksums()) {
    EXPECT_EQ(checksum_of(open_bytes(basis_file(name))), checksum) << name;
  }
}

TEST(BasisFile, HasEveryShape) {
  const auto geometry = [](std::string_view name) {
    const TextureDesc desc = info_of(name).desc;
    return std::tuple(desc.shape, desc.extent, desc.layers, desc.levels);
  };
  EXPECT_EQ(geometry("etc1s_rgba.basis"), std::tuple(Shape::d2, Extent{30, 21}, 1U, 5U));
  EXPECT_EQ(geometry("etc1s_cube.ktx2"), std::tuple(Shape::cube, Extent{8, 8}, 1U, 4U));
  EXPECT_EQ(geometry("etc1s_array.basis"), std::tuple(Shape::d2_array, Extent{12, 8}, 3U, 4U));
  EXPECT_EQ(geometry("etc1s_video.basis"), std::tuple(Shape::d2_array, Extent{32, 16}, 3U, 1U));
  EXPECT_EQ(geometry("uastc_array.ktx2"), std::tuple(Shape::d2_array, Extent{12, 8}, 3U, 4U));
  EXPECT_EQ(geometry("uastc_cubes.basis"), std::tuple(Shape::cube_array, Extent{4, 4}, 2U, 3U));
  EXPECT_EQ(geometry("uastc_volume.basis"), std::tuple(Shape::d3, Extent{8, 8, 3}, 1U, 1U));
}

TEST(BasisFile, WarnsOfImagesAndLevelsThatFormNoTexture) {
  constexpr std::size_t arrangement = 23;
  const Loaded separate = must(load(open_bytes(with_byte("etc1s_array.basis", arrangement, 0))));
  EXPECT_EQ(separate.info.desc.layers, 1U);
  EXPECT_EQ(separate.info.warnings, std::vector<std::string>{"sample: only the first of its 3 images is loaded"});
  const Loaded volume = must(load(open_bytes(with_byte("etc1s_array.basis", arrangement, 4))));
  EXPECT_EQ(volume.levels, Levels{must(load(open_bytes(basis_file("etc1s_array.basis")))).levels[0]});
  EXPECT_EQ(volume.info.warnings.size(), 1U);
}

TEST(BasisFile, ReportsItsCodecColourSpaceAndOrientation) {
  const ImageInfo marked = info_of("uastc_rgba.basis");
  EXPECT_EQ(marked.stored_format, "UASTC");
  EXPECT_EQ(marked.desc.format, Format::rgba8_srgb);
  EXPECT_EQ(marked.orientation, "rd");
  const ImageInfo unmarked = info_of("etc1s_rgba.basis");
  EXPECT_EQ(unmarked.stored_format, "ETC1S");
  EXPECT_FALSE(unmarked.states_color_space);
  EXPECT_EQ(unmarked.orientation, "ru");
}

TEST(BasisFile, TakesZstdZlibAndASwizzle) {
  const Bytes modes = basis_file("uastc_modes.ktx2");
  const Bytes blocks(modes.end() - std::ptrdiff_t{16} * 30 * 19, modes.end());
  for (const Supercompression scheme : {Supercompression::zstd, Supercompression::zlib}) {
    EXPECT_EQ(rgba_of(make_uastc_ktx2({.extent = {120, 76}}, {blocks}, scheme)), rgba_of(modes));
  }
  const Bytes swizzled =
      make_uastc_ktx2({.extent = {120, 76}, .swizzle = {Channel::g, Channel::g, Channel::g, Channel::r}}, {blocks});
  EXPECT_EQ(must(open_bytes(with_channels(swizzled, {5})))->info().desc.swizzle,
            (Swizzle{Channel::a, Channel::a, Channel::a, Channel::r}));
}

TEST(BasisFile, AnInvalidUastcBlockIsMagenta) {
  // The reserved mode, and mode 2 with a pattern that does not exist.
  for (const std::uint32_t start : {0x45U, 0x1DU | 31U << 20U}) {
    Bytes block(16);
    patch32(block, 0, start);
    EXPECT_EQ(rgba_of(make_uastc_ktx2({.extent = {4, 4}}, {block})), repeated({255, 0, 255, 255}, 16));
  }
}

/// A small file on storage is read whole when it is opened, which would hide what its reader asks for.
class CountingMemory final : public File {
 public:
  CountingMemory(Bytes bytes, Traffic& traffic) : file_(std::move(bytes), traffic) {}

  [[nodiscard]] const std::string& name() const override { return file_.name(); }
  [[nodiscard]] std::uint64_t size() const override { return file_.size(); }
  [[nodiscard]] bool is_in_memory() const override { return true; }
  Result<void> read(std::uint64_t offset, std::span<std::byte> out) override { return file_.read(offset, out); }

 private:
  CountingFile file_;
};

TEST(BasisFile, ReadsOnlyTheLevelsThatAreAskedFor) {
  for (const char* name : {"etc1s_rgba.ktx2", "etc1s_rgba.basis", "uastc_rgba.ktx2", "uastc_rgba.basis"}) {
    Traffic traffic;
    const Opened reader = open_image(std::make_unique<CountingMemory>(basis_file(name), traffic));
    traffic = {};
    const Loaded tail = must(load(reader, 1));
    const std::size_t tail_bytes = std::exchange(traffic, {}).bytes;
    const Loaded whole = must(load(reader));
    EXPECT_EQ(tail.levels, Levels(whole.levels.begin() + 1, whole.levels.end())) << name;
    EXPECT_LT(tail_bytes + 50, traffic.bytes) << name;
  }
}

TEST(BasisFile, NewerKindsAreRefusedByName) {
  for (const auto& [name, kind] :
       std::map<std::string, std::string>{{"refused_hdr.basis", "Basis Universal (UASTC HDR 4x4)"},
                                          {"refused_hdr.ktx2", "Basis Universal (UASTC HDR 6x6)"},
                                          {"refused_xuastc.basis", "Basis Universal (XUASTC LDR)"},
                                          {"refused_xuastc.ktx2", "Basis Universal (XUASTC LDR)"}}) {
    EXPECT_EQ(info_of(name).desc.extent, (Extent{12, 6}));
    EXPECT_TRUE(fails(load(basis_file(name), full_device()), ErrorCode::unsupported, "sample: it is " + kind));
  }
  constexpr std::size_t color_model = 80 + 6 * 24 + 12;
  EXPECT_TRUE(
      fails(load(open_bytes(with_byte("uastc_rgba.ktx2", color_model, 167))), ErrorCode::unsupported, "UASTC HDR 4x4"));
  EXPECT_TRUE(fails(load(open_bytes(with_byte("etc1s_rgba.ktx2", color_model, 200))), ErrorCode::unsupported,
                    "colour model 200"));
  EXPECT_TRUE(fails(load(open_bytes(with_byte("etc1s_rgba.basis", 20, 3))), ErrorCode::unsupported, "ASTC HDR 6x6"));
  EXPECT_TRUE(fails(load(open_bytes(with_byte("etc1s_rgba.basis", 20, 19))), ErrorCode::unsupported, "(ASTC LDR)"));
  EXPECT_TRUE(fails(load(open_bytes(with_byte("etc1s_rgba.basis", 20, 99))), ErrorCode::unsupported, "format 99"));
  EXPECT_TRUE(fails(load(open_bytes(with_byte("etc1s_rgba.basis", 21, 9))), ErrorCode::unsupported, "another file"));
  EXPECT_TRUE(fails(load(open_bytes(with_byte("uastc_rgba.ktx2", 44, 9))), ErrorCode::unsupported, "scheme, 9"));
}

TEST(BasisFile, UastcHdrThatSaysItIsAstcLoadsAsAstc) {
  // One block whose halves are (4, 1, 0, 1).
  const Bytes block = bytes_of({0xFC, 0xFF, 255, 255, 255, 255, 255, 255, 0, 0x44, 0, 0x3C, 0, 0, 0, 0x3C});
  Bytes file = make_ktx2({.format = Format::astc_4x4_float}, {block});
  file.at(80 + 24 + 12) = std::byte{167};
  EXPECT_EQ(must(load(file, full_device())).levels, Levels{block});
  EXPECT_EQ(must(load(file, bare_device())).levels[0], bytes_from<std::uint16_t>({0x4400, 0x3C00, 0, 0x3C00}));
}

TEST(BasisFile, EveryTruncatedLengthIsAnErrorThatNamesTheFile) {
  for (const auto& [name, checksum] : basis_checksums()) {
    const Bytes file = basis_file(name);
    for (auto end = file.begin(); end != file.end(); ++end) {
      const Result<Loaded> loaded = load(open_bytes({file.begin(), end}));
      // The first few bytes may be too few to tell the type of file by.
      const ErrorCode code = end - file.begin() < 18 && !loaded ? loaded.error().code : ErrorCode::damaged;
      ASSERT_TRUE(fails(loaded, code, "sample: ")) << name << " cut to " << end - file.begin();
    }
  }
}

TEST(BasisFile, EveryChangedByteLoadsOrIsAnErrorThatNamesTheFile) {
  for (const char* name : {"etc1s_video.ktx2", "etc1s_array.basis", "uastc_volume.basis"}) {
    Bytes file = basis_file(name);
    std::size_t errors = 0;
    for (std::byte& byte : file) {
      byte = ~byte;
      if (const Result<Loaded> loaded = load(open_bytes(file, {.limits = {.max_side = 256}})); !loaded) {
        ++errors;
        EXPECT_TRUE(loaded.error().message.starts_with("sample: ")) << loaded.error().message;
      }
      byte = ~byte;
    }
    EXPECT_GT(errors, 40U) << name;
  }
}

TEST(BasisFile, DamageIsNamed) {
  const auto damaged = [](std::string_view name, std::size_t offset, int value, std::string_view words) {
    return fails(load(open_bytes(with_byte(name, offset, value))), ErrorCode::damaged, words);
  };
  EXPECT_TRUE(damaged("uastc_cubes.basis", 17, 11, "11 faces"));
  EXPECT_TRUE(damaged("etc1s_array.basis", 17, 200, "slices are too few"));
  EXPECT_TRUE(damaged("etc1s_array.basis", 45, 1, "endpoint codebook"));
  EXPECT_TRUE(damaged("etc1s_array.basis", 54, 1, "selector codebook"));
  EXPECT_TRUE(damaged("etc1s_array.basis", 77 + 17, 1, "data of level 0"));
  EXPECT_TRUE(damaged("etc1s_array.basis", 77 + 23 + 5, 7, "level 1 of image 0 is 7x4"));
  EXPECT_TRUE(damaged("etc1s_video.basis", 77 + 23 + 4, 1, "first frame"));
  EXPECT_TRUE(damaged("uastc_volume.basis", 77 + 17, 16, "level 0 has 16 bytes"));
  EXPECT_TRUE(damaged("etc1s_video.ktx2", 73, 0, "global data"));
}

TEST(BasisFile, IsHeldToTheLimits) {
  for (const char* name : {"etc1s_array.basis", "uastc_array.ktx2"}) {
    EXPECT_TRUE(fails(open_bytes(basis_file(name), {.limits = {.max_side = 11}}), ErrorCode::limit_exceeded));
    EXPECT_TRUE(fails(open_bytes(basis_file(name), {.limits = {.max_layers = 2}}), ErrorCode::limit_exceeded));
    EXPECT_TRUE(fails(open_bytes(basis_file(name), {.limits = {.max_decoded_bytes = 999}}), ErrorCode::limit_exceeded));
  }
}

TEST(BasisPack, KeepsTheFilesWholeAndTranscodesThem) {
  const TempFolder work;
  for (const auto& [name, checksum] : basis_checksums()) work.write("in/" + name, basis_file(name));
  const PackReport report = must(cook_pack(work.path() / "in", work.path() / "a.tpak"));
  EXPECT_EQ(report.warnings, std::vector<std::string>());
  const auto pack = must(open_source(work.path() / "a.tpak"));
  must(unpack(work.path() / "a.tpak", work.path() / "out"));
  for (const auto& [name, checksum] : basis_checksums()) {
    EXPECT_TRUE(must(open_name(*pack, name))->info().can_transcode) << name;
    EXPECT_EQ(checksum_of(open_name(*pack, name)), checksum) << name;
    EXPECT_EQ(read_file(work.path() / "out" / name), basis_file(name)) << name;
  }
}

/// A pack whose one texture, "a.ktx2", is `file`.
Bytes pack_of(const Bytes& file) {
  const TempFolder work;
  work.write("in/a.ktx2", file);
  must(cook_pack(work.path() / "in", work.path() / "a.tpak"));
  return read_file(work.path() / "a.tpak");
}

TEST(BasisPack, ReadsLittleMoreThanTheLevelsThatAreAskedFor) {
  const Bytes file = red_over_green_uastc(1024);
  Traffic traffic;
  const auto pack = must(open_pack(std::make_unique<CountingFile>(pack_of(file), traffic)));
  const Opened reader = open_name(*pack, "a.ktx2");
  EXPECT_EQ(must(load(reader, 4)).levels.front(), repeated({0, 255, 0, 255}, std::size_t{64} * 64));
  EXPECT_LT(traffic.bytes, image::first_request_bytes(file.size()) + 20_KiB);
  EXPECT_EQ(must(load(reader)).levels.front(), repeated({255, 0, 0, 255}, std::size_t{1024} * 1024));
  EXPECT_LT(traffic.bytes, file.size() + 64_KiB);
}

TEST(BasisPack, DamageFailsOnlyTheLevelsThatItLiesIn) {
  Bytes bytes = pack_of(red_over_green_uastc(256));
  // Level 0 is the last three quarters of the file.
  bytes.at(bytes.size() * 2 / 3) ^= std::byte{1};
  const TempFolder work;
  const auto pack = must(open_source(work.write("a.tpak", bytes)));
  const Opened reader = open_name(*pack, "a.ktx2");
  EXPECT_TRUE(fails(load(reader), ErrorCode::damaged, "a.tpak:a.ktx2: its bytes from"));
  EXPECT_EQ(must(load(reader, 1)).levels.front(), repeated({0, 255, 0, 255}, std::size_t{128} * 128));
}

TEST(BasisPack, OfVersionOneShowsWhatItKeptWhole) {
  const TempFolder work;
  const auto pack = must(open_source(work.write("a.tpak", basis_file("version1.tpak"))));
  for (const char* name : {"etc1s_cube.ktx2", "uastc_array.ktx2"}) {
    EXPECT_EQ(checksum_of(open_name(*pack, name)), basis_checksums().at(name));
  }
}

}  // namespace
}  // namespace texstream::test

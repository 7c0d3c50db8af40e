// Files that are damaged, too large, or not textures at all; and a host's own decoders.
#include "support/loading.hpp"
#include "support/pictures.hpp"

namespace texstream::test {
namespace {

/// The bytes at the end that hold nothing of the picture, so that the file may load without them.
std::ptrdiff_t end_marker_bytes(std::string_view name) {
  if (name == "extended.tga") return 495 + 26;
  if (name.ends_with(".png")) return 12;
  return name.ends_with(".jpg") ? 2 : 0;
}

TEST(Damage, EveryTruncatedLengthIsAnErrorThatNamesTheFile) {
  for (const auto& [name, file] : sample_files()) {
    const Result<Loaded> whole = load(open_bytes(file));
    ASSERT_TRUE(succeeds(whole)) << name;
    // Vectors of the exact size, so that AddressSanitizer sees any read past the end.
    for (auto end = file.begin(); end != file.end(); ++end) {
      const Result<Loaded> loaded = load(open_bytes({file.begin(), end}));
      if (loaded && file.end() - end <= end_marker_bytes(name)) {
        EXPECT_EQ(loaded->levels, whole->levels) << name << " cut to " << end - file.begin();
        continue;
      }
      ASSERT_FALSE(loaded) << name << " cut to " << end - file.begin();
      EXPECT_TRUE(loaded.error().message.starts_with("sample: ")) << loaded.error().message;
      if (end - file.begin() >= 18) {
        EXPECT_TRUE(fails(loaded, ErrorCode::damaged)) << name << " cut to " << end - file.begin();
      }
    }
  }
}

TEST(Damage, AHeaderCannotClaimMoreThanItsFileHolds) {
  const auto samples = sample_files();
  const auto enlarged = [&](const char* name, std::initializer_list<std::pair<std::size_t, std::uint32_t>> words) {
    Bytes file = samples.at(name);
    for (const auto& [offset, word] : words) patch32(file, offset, word);
    return file;
  };
  constexpr std::uint32_t side = 4096;
  Bytes jpeg = samples.at("color.jpg");
  const Bytes frame_marker = bytes_of({0xFF, 0xC0});
  patch32(jpeg, static_cast<std::size_t>(std::ranges::search(jpeg, frame_marker).begin() - jpeg.begin()) + 5,
          0x00100010);
  for (const Bytes& file :
       {enlarged("cubes.ktx2", {{20, side}, {24, side}}),
        enlarged("flat.ktx2", {{20, side}, {24, side}, {96, 2 * side * side}}),
        enlarged("cubes.ktx", {{36, side}, {40, side}}), enlarged("cube.dds", {{12, side}, {16, side}}),
        enlarged("rgb.png", {{16, 0x00100000}, {20, 0x00100000}}), enlarged("runs.tga", {{12, side << 16U | side}}),
        enlarged("masks.bmp", {{18, side}, {22, side}}), make_hdr("-Y 4096 +X 4096", noise(64)), jpeg}) {
    EXPECT_TRUE(fails(open_bytes(file), ErrorCode::damaged));
  }
}

TEST(Damage, LimitsAreNamedAndAdjustable) {
  const TextureDesc desc{.shape = Shape::d2_array, .extent = {8, 2}, .layers = 3};
  for (const Bytes& file :
       {make_ktx2(desc, noise_levels(desc)), make_ktx1(desc, noise_levels(desc)), make_dds(desc, noise_levels(desc))}) {
    EXPECT_TRUE(succeeds(open_bytes(file, {.limits = {8, 3, 192}})));
    EXPECT_TRUE(fails(open_bytes(file, {.limits = {7, 3, 192}}), ErrorCode::limit_exceeded, "max_side"));
    EXPECT_TRUE(fails(open_bytes(file, {.limits = {8, 2, 192}}), ErrorCode::limit_exceeded, "max_layers"));
    EXPECT_TRUE(fails(open_bytes(file, {.limits = {8, 3, 191}}), ErrorCode::limit_exceeded, "max_decoded_bytes"));
  }
  EXPECT_TRUE(fails(open_bytes(make_bmp(40000, 1, {}, {})), ErrorCode::limit_exceeded, "32768"));
  EXPECT_TRUE(fails(open_bytes(make_bmp(30000, 30000, {}, {})), ErrorCode::limit_exceeded, "max_decoded_bytes"));
}

TEST(Damage, WhatIsNoTextureGetsItsOwnMessage) {
  EXPECT_TRUE(fails(open_bytes({}), ErrorCode::damaged, "sample: the file is empty"));
  EXPECT_TRUE(fails(open_bytes(bytes_of("version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n")),
                    ErrorCode::damaged, "git lfs pull"));
  EXPECT_TRUE(
      fails(open_bytes(bytes_of("BMW is not a picture, nor is this.")), ErrorCode::unsupported, "not a texture"));
  EXPECT_TRUE(fails(open_bytes(bytes_of("PKM 20")), ErrorCode::unsupported, "PKM"));
  EXPECT_TRUE(fails(open_bytes(bytes_of({0, 5, 0x16, 7, 0, 2, 0, 0})), ErrorCode::unsupported, "macOS"));

  const TempFolder folder;
  std::filesystem::create_symlink("gone.png", folder.path() / "link.png");
  EXPECT_TRUE(fails(open_file(folder.path()), ErrorCode::io, "a folder"));
  EXPECT_TRUE(fails(open_file(folder.path() / "link.png"), ErrorCode::not_found, "dangling link, to gone.png"));
  EXPECT_TRUE(fails(open_file(folder.path() / "gone.png"), ErrorCode::not_found, "gone.png: no such file"));
}

TEST(Damage, AFileThatShrinksIsATransientFault) {
  const TempFolder folder;
  const TextureDesc desc{.extent = {256, 256}, .levels = 2};
  const std::filesystem::path path = folder.write("a.ktx2", make_ktx2(desc, noise_levels(desc)));
  const Opened reader = open_image(must(open_file(path)));
  std::filesystem::resize_file(path, 300);
  EXPECT_TRUE(fails(load(reader), ErrorCode::interrupted, "changed while"));
}

/// Takes every KTX2 file, and does what `open` says.
class AnyKtx2Decoder final : public Decoder {
 public:
  explicit AnyKtx2Decoder(std::function<Opened()> open) : open_(std::move(open)) {}

  [[nodiscard]] bool accepts(std::span<const std::byte> head) const override {
    return head.size() == 256 && head[1] == std::byte{'K'};
  }
  Opened open(std::unique_ptr<File> /*file*/, const ImageLimits& /*limits*/) const override { return open_(); }

 private:
  std::function<Opened()> open_;
};

TEST(Decoder, ComesBeforeTheBuiltInOnesAndIsHeldToTheRules) {
  const Bytes file = make_ktx2({.format = Format::undefined}, {noise(300)});
  const auto through = [&](std::function<Opened()> open, ImageLimits limits = {}) {
    return open_bytes(file, {limits, {std::make_shared<AnyKtx2Decoder>(std::move(open))}});
  };
  const auto picture = [] { return open_bytes(make_png(2, 1, 4, noise(8))); };
  EXPECT_EQ(must(load(through(picture))).levels, Levels{noise(8)});
  EXPECT_TRUE(fails(through(picture, {.max_side = 1}), ErrorCode::limit_exceeded));
  EXPECT_TRUE(fails(through([]() -> Opened { return nullptr; }), ErrorCode::invalid_argument, "no reader"));
  EXPECT_TRUE(
      fails(through([]() -> Opened { throw std::runtime_error("oops"); }), ErrorCode::io, "sample: an exception"));
}

}  // namespace
}  // namespace texstream::test

// The Windows file layer, through the public API.
#include <atomic>
#include <thread>

#include "content/cooking.hpp"
#include "content/output_file.hpp"
#include "windows/saving.hpp"
// This one needs windows.h before it.
#include <winioctl.h>

// The linker sends the library's calls of these two functions here. See CMakeLists.txt.
// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming)
extern "C" decltype(&CreateFileW) __real___imp_CreateFileW;
extern "C" decltype(&ReadFile) __real___imp_ReadFile;

namespace texstream::test {
namespace {

/// Wine takes a path of any length, so this brings back the limit of Windows.
HANDLE WINAPI create_within_max_path(LPCWSTR name, DWORD access, DWORD sharing, LPSECURITY_ATTRIBUTES security,
                                     DWORD disposition, DWORD flags, HANDLE model) {
  const std::wstring_view path = name;
  if (path.size() < MAX_PATH || path.starts_with(LR"(\\?\)")) {
    return __real___imp_CreateFileW(name, access, sharing, security, disposition, flags, model);
  }
  SetLastError(ERROR_PATH_NOT_FOUND);
  return INVALID_HANDLE_VALUE;
}

/// Runs before each read, and returns the error that it should fail with, or 0.
std::function<DWORD(HANDLE file)> before_win32_read;

BOOL WINAPI read_unless_told(HANDLE file, LPVOID out, DWORD size, LPDWORD count, LPOVERLAPPED request) {
  const DWORD fault = before_win32_read ? before_win32_read(file) : 0;
  if (fault == 0) return __real___imp_ReadFile(file, out, size, count, request);
  SetLastError(fault);
  return FALSE;
}

}  // namespace
}  // namespace texstream::test

extern "C" {
decltype(&CreateFileW) __wrap___imp_CreateFileW = texstream::test::create_within_max_path;
decltype(&ReadFile) __wrap___imp_ReadFile = texstream::test::read_unless_told;
}
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming)

namespace texstream::test {
namespace {

namespace fs = std::filesystem;

class WindowsFiles : public Cooking {
 protected:
  ~WindowsFiles() override { before_win32_read = nullptr; }

  static Result<Bytes> read_part(File& file, std::uint64_t offset, std::size_t size) {
    Bytes bytes(size);
    if (Result<void> read = file.read(offset, bytes); !read) return std::move(read).error();
    return bytes;
  }

  [[nodiscard]] Bytes part(std::size_t offset, std::size_t size) const {
    const std::span bytes = std::span(stored).subspan(offset, size);
    return {bytes.begin(), bytes.end()};
  }

  const Bytes stored = noise(1_MiB);
  const fs::path path = work.write("a.bin", stored);
};

TEST_F(WindowsFiles, AreCookedOpenedAndUnpackedFarBeyondMaxPath) {
  const std::string level = std::string(100, 'x') + "空/";
  const std::string name = level + level + level + "a.png";
  add(name, noise_png(1));
  const fs::path far_away = work.path() / std::u8string(level.begin(), level.end()) / std::string(200, 'y');
  ASSERT_FALSE(open_win32(input / std::u8string(name.begin(), name.end()), GENERIC_READ, FILE_SHARE_READ));

  const Levels expected = must(load(noise_png(1), full_device())).levels;
  EXPECT_EQ(must(load(open_name(*must(open_folder(input, {.watch = true})), name))).levels[0], expected[0]);
  EXPECT_EQ(must(cook_pack(input, far_away / "a.tpak")).textures, 1);
  EXPECT_EQ(must(cook_pack(input, far_away / "a.tpak")).unchanged, 1);
  must(unpack(far_away / "a.tpak", far_away / "back"));
  // The long prefix turns off Windows' own handling of dots and forward slashes.
  const auto back = must(open_source(far_away / "nowhere/../back/."));
  EXPECT_EQ(must(load(open_name(*back, name + ".ktx2"))).levels, expected);
}

TEST_F(WindowsFiles, TakeAPathThatAlreadyHasTheLongPrefix) {
  add("sub/a.png", noise_png(1));
  EXPECT_TRUE(succeeds(open_name(*must(open_source(LR"(\\?\)" + input.native())), "sub/a.png")));
}

TEST_F(WindowsFiles, AreReadBySeveralThreadsAtOnce) {
  constexpr int thread_count = 4;
  const auto file = must(open_file(path));
  // The first reads wait for each other, which a lock around them would not allow.
  std::atomic<int> arrived = 0;
  before_win32_read = [&](HANDLE) {
    ++arrived;
    for (int waits = 0; arrived < thread_count && waits < 10'000; ++waits) Sleep(1);
    return arrived < thread_count ? DWORD{ERROR_SEM_TIMEOUT} : 0;
  };
  std::vector<std::jthread> threads;
  for (std::size_t thread = 0; thread < thread_count; ++thread) {
    threads.emplace_back([&, thread] {
      for (std::size_t offset = 200_KiB + thread; offset < 900_KiB; offset += 9001) {
        EXPECT_EQ(read_part(*file, offset, 5000).value_or({}), part(offset, 5000));
      }
    });
  }
}

TEST_F(WindowsFiles, AreReadBeyondFourGibibytes) {
  constexpr std::uint64_t far_offset = 5_GiB + 3;
  {
    const Win32File file = open_win32(path, GENERIC_WRITE, 0);
    OVERLAPPED request{};
    request.Offset = static_cast<DWORD>(far_offset);
    request.OffsetHigh = far_offset >> 32U;
    DWORD count = 0;
    DeviceIoControl(file.get(), FSCTL_SET_SPARSE, nullptr, 0, nullptr, 0, &count, nullptr);
    ASSERT_TRUE(WriteFile(file.get(), stored.data(), 100, &count, &request));
  }
  const auto file = must(open_file(path));
  EXPECT_EQ(file->size(), far_offset + 100);
  EXPECT_EQ(must(read_part(*file, far_offset, 100)), part(0, 100));
  EXPECT_TRUE(fails(read_part(*file, far_offset, 101), ErrorCode::damaged, "a.bin"));
}

TEST_F(WindowsFiles, FillShortAndLongPiecesInTurnWithFewRequests) {
  std::vector<Bytes> pieces(300, Bytes(700));
  pieces[100].resize(300_KiB);
  pieces[101].clear();
  const std::vector<std::span<std::byte>> outs(pieces.begin(), pieces.end());
  const auto file = must(open_file(path));
  int requests = 0;
  before_win32_read = [&](HANDLE) { return ++requests, DWORD{0}; };
  must(file->read_scattered(7, outs));
  EXPECT_EQ(requests, 4);
  std::size_t offset = 7;
  for (const Bytes& piece : pieces) EXPECT_EQ(piece, part(std::exchange(offset, offset + piece.size()), piece.size()));
}

TEST_F(WindowsFiles, MayBeSavedOverWhileOpenAndNeverGiveTheNewBytesAsTheOld) {
  for (const Save way : every_save) {
    ASSERT_TRUE(write_win32(path, stored));
    const auto file = must(open_file(path));
    ASSERT_TRUE(saves(way, path, noise(2_MiB, 2)));
    const Result<Bytes> late = read_part(*file, 500_KiB, 100);
    if (way == Save::in_place) {
      EXPECT_TRUE(fails(late, ErrorCode::interrupted, "changed"));
    } else {
      EXPECT_EQ(late.value_or({}), part(500_KiB, 100));
    }
    EXPECT_NE(must(open_file(path))->revision(), file->revision());
  }
}

TEST_F(WindowsFiles, ThatAWriterHasLockedAreATransientFault) {
  Win32File writer = open_win32(path, GENERIC_WRITE, 0);
  EXPECT_TRUE(fails(open_file(path), ErrorCode::interrupted, "a.bin: "));
  writer = open_win32(path, 0, 0);
  EXPECT_TRUE(succeeds(open_file(path)));
}

TEST_F(WindowsFiles, RenewAHandleThatLostItsServerButNotToAnotherFile) {
  const auto file = must(open_file(path));
  const auto lose_next_handle = [] {
    before_win32_read = [lost = HANDLE()](HANDLE handle) mutable {
      if (!lost) lost = handle;
      return handle == lost ? DWORD{ERROR_NETNAME_DELETED} : 0;
    };
  };
  lose_next_handle();
  EXPECT_EQ(must(read_part(*file, 500_KiB, 100)), part(500_KiB, 100));
  ASSERT_TRUE(saves(Save::rename_aside, path, noise(2_MiB, 2)));
  lose_next_handle();
  EXPECT_TRUE(fails(read_part(*file, 500_KiB, 100), ErrorCode::interrupted, "changed"));
}

TEST_F(WindowsFiles, SayWhatIsWrongWithAPath) {
  add("sub/a.png", noise_png(1));
  const auto source = must(open_folder(input));
  EXPECT_TRUE(fails(open_name(*source, "sub"), ErrorCode::io, "a folder"));
  EXPECT_TRUE(fails(open_name(*source, "what?.png"), ErrorCode::not_found, "what?.png"));
  EXPECT_TRUE(fails(open_name(*source, "\xFF.png"), ErrorCode::not_found));
  EXPECT_TRUE(fails(open_file(std::wstring(1, wchar_t{0xD800})), ErrorCode::not_found, "\uFFFD"));
  EXPECT_TRUE(fails(open_file("NUL"), ErrorCode::io, "device"));
  EXPECT_TRUE(fails(open_source(work.path() / "nowhere"), ErrorCode::not_found, "nowhere"));
  for (const char* name : {"C:/a.png", "C:a.png", "sub/a.png:stream"}) {
    EXPECT_TRUE(fails(source->find(name), ErrorCode::invalid_argument)) << name;
  }
}

TEST_F(WindowsFiles, APackFindsANameInAnotherCaseInAnyScript) {
  add("Стены/ÄRGER.PNG", noise_png(1));
  must(cook());
  EXPECT_EQ(must(entry("стены/ärger.png")).info.warnings.size(), 1);
}

TEST_F(WindowsFiles, AreNeverWrittenToAnotherDriveOrToAStream) {
  const content::Ktx2Folder out(input);
  for (const char* name : {"../up", "..\\up", "C:up", "C:/up", "sub/D:up", "file:stream"}) {
    EXPECT_TRUE(fails(out.write(name, part(0, 1)), ErrorCode::damaged, "outside")) << name;
  }
  EXPECT_TRUE(fs::is_empty(input));
}

TEST_F(WindowsFiles, APackIsCookedAgainWhileMountedAndLeavesNothingBehind) {
  add("a.png", noise_png(1, 256));
  must(cook());
  std::shared_ptr<Source> mounted = must(open_source(pack));
  add("a.png", noise_png(2, 256));
  must(cook());
  EXPECT_EQ(must(load(open_name(*mounted, "a.png"))).levels[0], noise(256_KiB, 1));
  EXPECT_EQ(must(entry("a.png")).levels[0], noise(256_KiB, 2));
  mounted.reset();
  EXPECT_EQ(std::distance(fs::directory_iterator(work.path()), {}), 3) << "the input, the pack and a.bin";
}

TEST_F(WindowsFiles, APackThatCannotBeReplacedStaysWhole) {
  add("a.png", noise_png(1));
  must(cook());
  const Bytes before = read_file(pack);
  add("b.png", noise_png(2));
  const Win32File other_program = open_win32(pack, GENERIC_READ, FILE_SHARE_READ);
  EXPECT_TRUE(fails(cook(), ErrorCode::interrupted, "out.tpak: "));
  EXPECT_EQ(read_file(pack), before);
  EXPECT_EQ(std::distance(fs::directory_iterator(work.path()), {}), 3) << "the input, the pack and a.bin";
}

}  // namespace
}  // namespace texstream::test

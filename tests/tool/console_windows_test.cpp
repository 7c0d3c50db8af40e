// What the command shows on a console of Windows, which is read back from the screen.
#include <windows.h>

#include "tool/command.hpp"

namespace texstream::test {
namespace {

using OnceConsole = Command;

TEST_F(OnceConsole, ShowsEveryCharacterWhateverItsCodePageAndLeavesThatAlone) {
  FreeConsole();
  ASSERT_TRUE(AllocConsole());
  constexpr UINT american_dos = 437;
  ASSERT_TRUE(SetConsoleOutputCP(american_dos));
  const std::unique_ptr<void, decltype(&CloseHandle)> screen(
      CreateFileW(L"CONOUT$", GENERIC_READ, FILE_SHARE_READ | FILE_SHARE_WRITE, nullptr, OPEN_EXISTING, 0, nullptr),
      &CloseHandle);
  const auto inspect = [&](const char* name) {
    return run_process({TEXSTREAM_COMMAND, {"inspect", name}, {}, folder.path(), "CONOUT$", "CONOUT$"});
  };
  folder.write("Grüße/стена.png", make_png(1, 1, 1, bytes_of({7})));
  EXPECT_EQ(inspect("Grüße/стена.png"), 0);
  EXPECT_EQ(inspect("żółw.png"), 1);

  std::wstring shown(4000, L' ');
  DWORD count = 0;
  ASSERT_TRUE(ReadConsoleOutputCharacterW(screen.get(), shown.data(), static_cast<DWORD>(shown.size()), {}, &count));
  EXPECT_NE(shown.find(L"Grüße/стена.png"), std::wstring::npos) << "on the standard output";
  EXPECT_NE(shown.find(L"żółw.png"), std::wstring::npos) << "on the standard error";
  EXPECT_EQ(GetConsoleOutputCP(), american_dos);
  FreeConsole();
}

}  // namespace
}  // namespace texstream::test

#include <cwchar>
#include <memory>
#include <system_error>

#include <windows.h>

#include "support/system.hpp"
#include "tool/process.hpp"

namespace texstream::test {
namespace {

using OwnedHandle = std::unique_ptr<void, decltype(&CloseHandle)>;

void require_win32(bool succeeded, const char* doing) {
  if (!succeeded) throw std::system_error(static_cast<int>(GetLastError()), std::system_category(), doing);
}

std::wstring wide(std::string_view text) { return tool::path_from_utf8(text).native(); }

/// As CommandLineToArgvW reads it: only the backslashes before a quotation mark are doubled.
std::wstring quoted_word(std::wstring_view text) {
  std::wstring word = L"\"";
  std::size_t backslashes = 0;
  for (const wchar_t letter : text) {
    if (letter == L'"') word.append(backslashes + 1, L'\\');
    backslashes = letter == L'\\' ? backslashes + 1 : 0;
    word += letter;
  }
  return word.append(backslashes, L'\\') + L"\" ";
}

/// Where a name comes twice, the first counts.
std::wstring environment_block(const Environment& added) {
  std::wstring block;
  for (const auto& [name, value] : added) block += wide(name) + L'=' + wide(value) + L'\0';
  const std::unique_ptr<wchar_t, decltype(&FreeEnvironmentStringsW)> own(GetEnvironmentStringsW(),
                                                                         &FreeEnvironmentStringsW);
  for (const wchar_t* entry = own.get(); *entry != L'\0'; entry += std::wcslen(entry) + 1) {
    block.append(entry).push_back(L'\0');
  }
  return block;
}

OwnedHandle open_for_child(const std::filesystem::path& path) {
  SECURITY_ATTRIBUTES inherited{.nLength = sizeof(SECURITY_ATTRIBUTES), .bInheritHandle = TRUE};
  HANDLE file = CreateFileW(path.c_str(), GENERIC_READ | GENERIC_WRITE, FILE_SHARE_READ | FILE_SHARE_WRITE, &inherited,
                            OPEN_ALWAYS, 0, nullptr);
  require_win32(file != INVALID_HANDLE_VALUE, "opening the child's output");
  return {file, &CloseHandle};
}

}  // namespace

int run_process(const Process& process) {
  std::wstring line = quoted_word(std::filesystem::absolute(process.program).native());
  for (const std::string& argument : process.arguments) line += quoted_word(wide(argument));
  std::wstring environment = environment_block(process.environment);
  const OwnedHandle out = open_for_child(process.out);
  const OwnedHandle err = open_for_child(process.err);
  STARTUPINFOW startup{
      .cb = sizeof(STARTUPINFOW), .dwFlags = STARTF_USESTDHANDLES, .hStdOutput = out.get(), .hStdError = err.get()};
  PROCESS_INFORMATION started{};
  require_win32(CreateProcessW(nullptr, line.data(), nullptr, nullptr, TRUE, CREATE_UNICODE_ENVIRONMENT,
                               environment.data(), process.working_folder.c_str(), &startup, &started) != 0,
                "starting the child");
  const OwnedHandle child(started.hProcess, &CloseHandle);
  CloseHandle(started.hThread);
  WaitForSingleObject(child.get(), INFINITE);
  DWORD status = 0;
  require_win32(GetExitCodeProcess(child.get(), &status) != 0, "asking for the child's status");
  // A crash ends it with the code of its exception.
  return status <= 255 ? static_cast<int>(status) : -1;
}

}  // namespace texstream::test

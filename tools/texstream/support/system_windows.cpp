#include <algorithm>
#include <iostream>
#include <memory>
#include <new>

#include <windows.h>
// This one needs windows.h before it.
#include <shellapi.h>

#include "support/system.hpp"

namespace texstream::tool {
namespace {

// Both conversions put U+FFFD for what is no character, where std::filesystem would throw.
std::string narrow(std::wstring_view text) {
  std::string bytes(3 * text.size(), '\0');
  const int size = WideCharToMultiByte(CP_UTF8, 0, text.data(), static_cast<int>(text.size()), bytes.data(),
                                       static_cast<int>(bytes.size()), nullptr, nullptr);
  bytes.resize(static_cast<std::size_t>(size));
  return bytes;
}

std::wstring widen(std::string_view text) {
  std::wstring wide(text.size(), L'\0');
  const int size = MultiByteToWideChar(CP_UTF8, 0, text.data(), static_cast<int>(text.size()), wide.data(),
                                       static_cast<int>(wide.size()));
  wide.resize(static_cast<std::size_t>(size));
  return wide;
}

}  // namespace

std::string utf8(const std::filesystem::path& path) {
  std::string text = narrow(path.native());
  std::ranges::replace(text, '\\', '/');
  return text;
}

std::filesystem::path path_from_utf8(std::string_view text) { return widen(text); }

// The C library has put a question mark in argv for each character that the system's code page lacks.
std::vector<std::string> utf8_arguments(int /*argc*/, char** /*argv*/) {
  int count = 0;
  const std::unique_ptr<wchar_t*[], decltype(&LocalFree)> words(CommandLineToArgvW(GetCommandLineW(), &count),
                                                                &LocalFree);
  if (!words) throw std::bad_alloc();
  std::vector<std::string> arguments;
  for (std::size_t i = 1; i < static_cast<std::size_t>(count); ++i) arguments.push_back(narrow(words[i]));
  return arguments;
}

// Setting the console's code page would also do, but it would stay set for the shell after a Ctrl+C.
void write_text(Stream stream, std::string_view text) {
  std::ostream& bytes = stream == Stream::output ? std::cout : std::cerr;
  HANDLE console = GetStdHandle(stream == Stream::output ? STD_OUTPUT_HANDLE : STD_ERROR_HANDLE);
  if (DWORD mode = 0; !GetConsoleMode(console, &mode)) {
    bytes << text;
    return;
  }
  bytes.flush();
  const std::wstring wide = widen(text);
  DWORD written = 0;
  if (!WriteConsoleW(console, wide.data(), static_cast<DWORD>(wide.size()), &written, nullptr)) {
    bytes.setstate(std::ios::badbit);
  }
}

bool has_terminal() {
  HANDLE console = GetStdHandle(STD_ERROR_HANDLE);
  DWORD mode = 0;
  return GetConsoleMode(console, &mode) && SetConsoleMode(console, mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING);
}

}  // namespace texstream::tool

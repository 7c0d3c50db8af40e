#include <array>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <type_traits>

#include <windows.h>

#include "gl_setup.hpp"

namespace texstream::gl_setup {
namespace {

// From WGL_ARB_create_context and WGL_ARB_create_context_profile.
using CreateContext = HGLRC(WINAPI*)(HDC device, HGLRC shared, const int* attributes);
constexpr int major_version_attribute = 0x2091;
constexpr int minor_version_attribute = 0x2092;
constexpr int profile_attribute = 0x9126;
constexpr int core_profile = 1;

using OwnedWindow = std::unique_ptr<std::remove_pointer_t<HWND>, decltype(&DestroyWindow)>;
/// Deleting a context that is current releases it too.
using OwnedContext = std::unique_ptr<std::remove_pointer_t<HGLRC>, decltype(&wglDeleteContext)>;

void require(bool succeeded, const char* what) {
  if (succeeded) return;
  const DWORD code = GetLastError();
  throw std::runtime_error("no OpenGL driver was found: WGL has no " + std::string(what) + " (error " +
                           std::to_string(code) + "). Install one, or try --backend vulkan");
}

/// WGL makes no context without a window, but the window need never be shown.
OwnedWindow make_hidden_window() {
  const WNDCLASSW type{.style = CS_OWNDC,
                       .lpfnWndProc = DefWindowProcW,
                       .hInstance = GetModuleHandleW(nullptr),
                       .lpszClassName = L"texstream"};
  // This fails for every context but the first, which does no harm.
  RegisterClassW(&type);
  OwnedWindow window(
      CreateWindowExW(0, type.lpszClassName, L"", WS_POPUP, 0, 0, 1, 1, nullptr, nullptr, type.hInstance, nullptr),
      &DestroyWindow);
  require(window != nullptr, "window");
  return window;
}

HGLRC make_core_context(HDC device) {
  const PIXELFORMATDESCRIPTOR format{.nSize = sizeof(PIXELFORMATDESCRIPTOR),
                                     .nVersion = 1,
                                     .dwFlags = PFD_DRAW_TO_WINDOW | PFD_SUPPORT_OPENGL,
                                     .iPixelType = PFD_TYPE_RGBA,
                                     .cColorBits = 24};
  require(SetPixelFormat(device, ChoosePixelFormat(device, &format), &format) != 0, "pixel format");
  // Only a context of the old kind can be asked for the function that makes the new kind.
  const OwnedContext legacy(wglCreateContext(device), &wglDeleteContext);
  require(legacy && wglMakeCurrent(device, legacy.get()), "context");
  const auto create = reinterpret_cast<CreateContext>(load("wglCreateContextAttribsARB"));
  require(create != nullptr, "core profile");
  // Some drivers give exactly the version that is asked for, so the newer ones come first.
  for (const int version : {45, 43, 33}) {
    const std::array attributes = {major_version_attribute,
                                   version / 10,
                                   minor_version_attribute,
                                   version % 10,
                                   profile_attribute,
                                   core_profile,
                                   0};
    if (HGLRC context = create(device, nullptr, attributes.data())) return context;
  }
  return nullptr;
}

}  // namespace

struct Context::State {
  OwnedWindow window = make_hidden_window();
  /// The window's own, which goes with it.
  HDC device = GetDC(window.get());
  OwnedContext context{make_core_context(device), &wglDeleteContext};
};

Context::Context() : state_(std::make_unique<State>()) {
  require(state_->context != nullptr, "core context of version 3.3");
  make_current();
}

Context::~Context() = default;

void Context::make_current() const {
  require(wglMakeCurrent(state_->device, state_->context.get()) != 0, "context for this thread");
}

// The functions of OpenGL 1.1 come only from opengl32.dll. Some drivers answer for those with -1, 1, 2 or 3.
gl::Proc load(const char* name) {
  const PROC found = wglGetProcAddress(name);
  const auto number = reinterpret_cast<std::intptr_t>(found);
  if (number < -1 || number > 3) return reinterpret_cast<gl::Proc>(found);
  return reinterpret_cast<gl::Proc>(GetProcAddress(GetModuleHandleW(L"opengl32.dll"), name));
}

}  // namespace texstream::gl_setup

// Checks the language version, and marks what each shared library exports. Every public header includes this.
#pragma once

// MSVC gives the version in _MSVC_LANG, since its __cplusplus stays at 199711 by default.
#if __cplusplus <= 201703L && !(defined(_MSVC_LANG) && _MSVC_LANG > 201703L)
#error "texstream needs C++20: compile with -std=c++20 or /std:c++20"
// GCC and Clang carry on after an #error, and would bury it under hundreds of others. A missing file stops them.
#include <texstream/stopping_because_it_needs_c++20>
#endif

// In a static build these are all empty.
#if defined(TEXSTREAM_SHARED) && !defined(_WIN32)
#define TEXSTREAM_API [[gnu::visibility("default")]]
#define TEXSTREAM_VULKAN_API TEXSTREAM_API
#define TEXSTREAM_GL_API TEXSTREAM_API
/// A private member of an exported class that only its own library uses.
#define TEXSTREAM_HIDDEN [[gnu::visibility("hidden")]]
#else
#ifdef __GNUC__
#define TEXSTREAM_DLLEXPORT [[gnu::dllexport]]
#else
#define TEXSTREAM_DLLEXPORT __declspec(dllexport)
#endif
// No data is exported, so a DLL's users need no dllimport. CMake defines NAME_EXPORTS while it builds a shared library.
#ifdef texstream_EXPORTS
#define TEXSTREAM_API TEXSTREAM_DLLEXPORT
#else
#define TEXSTREAM_API
#endif
#ifdef texstream_vulkan_EXPORTS
#define TEXSTREAM_VULKAN_API TEXSTREAM_DLLEXPORT
#else
#define TEXSTREAM_VULKAN_API
#endif
#ifdef texstream_gl_EXPORTS
#define TEXSTREAM_GL_API TEXSTREAM_DLLEXPORT
#else
#define TEXSTREAM_GL_API
#endif
#define TEXSTREAM_HIDDEN
#endif

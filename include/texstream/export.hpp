// Marks what each shared library exports. In a static build these are all empty.
#pragma once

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

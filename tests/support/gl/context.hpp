// A window-less OpenGL context on Mesa's software driver. Code that includes this calls GL directly, as a host would.
#pragma once

#include <string>

#include "gl_setup.hpp"

namespace texstream::test {

/// Makes the process's one context on first use, current on this thread. `driver` is "gl" for llvmpipe as it is, or
/// "gl33" for 3.3 core with no newer extension but texture formats and anisotropy. Throws if it cannot be had.
void use_gl_context(const std::string& driver);

/// The loader to give texstream. On "gl33" it has no entry point newer than 3.3.
gl::Proc load_gl(const char* name);

}  // namespace texstream::test

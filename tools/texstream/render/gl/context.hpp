// Small helpers for the context that is current.
#pragma once

#include <cstdint>
#include <functional>
#include <string_view>
#include <utility>

#include "gl_setup.hpp"

namespace texstream::tool::opengl {

[[nodiscard]] GLint integer(GLenum name);

/// Throws if GL has recorded an error.
void check(std::string_view doing);

/// Owns the name of a GL object.
class Name {
 public:
  /// Takes a pair such as glGenBuffers and glDeleteBuffers.
  Name(PFNGLGENBUFFERSPROC generate, PFNGLDELETEBUFFERSPROC destroy)
      : destroy_([destroy](GLuint name) { destroy(1, &name); }) {
    generate(1, &name_);
  }
  Name(GLuint name, PFNGLDELETEPROGRAMPROC destroy) : name_(name), destroy_(destroy) {}
  Name(Name&& other) noexcept : name_(std::exchange(other.name_, 0)), destroy_(std::move(other.destroy_)) {}
  Name& operator=(Name&&) = delete;
  ~Name() {
    if (name_ != 0) destroy_(name_);
  }

  operator GLuint() const { return name_; }

 private:
  GLuint name_ = 0;
  std::function<void(GLuint)> destroy_;
};

}  // namespace texstream::tool::opengl

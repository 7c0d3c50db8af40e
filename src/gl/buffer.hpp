#pragma once

#include <utility>

#include "gl/api.hpp"

namespace texstream::gl {

/// Owns a buffer name. Deleting it also unmaps it. Render thread.
class Buffer {
 public:
  explicit Buffer(const Api& gl) : gl_(gl) { gl.GenBuffers(1, &name_); }
  Buffer(Buffer&& other) noexcept : gl_(other.gl_), name_(std::exchange(other.name_, 0)) {}
  Buffer& operator=(Buffer&&) = delete;
  ~Buffer() {
    if (name_ != 0) gl_.DeleteBuffers(1, &name_);
  }

  [[nodiscard]] GLuint name() const { return name_; }

 private:
  const Api& gl_;
  GLuint name_ = 0;
};

}  // namespace texstream::gl

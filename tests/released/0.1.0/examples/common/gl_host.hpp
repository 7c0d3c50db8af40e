// The plain OpenGL 3.3 that a host has anyway: a context, something to draw on, and a way to draw.
#pragma once

#define GL_GLEXT_PROTOTYPES
#include <GL/glcorearb.h>

/// Has no window, so that it runs anywhere. Its context is current on the thread that made it.
class GlHost {
 public:
  using Proc = void (*)();

  GlHost(int width, int height);
  GlHost(const GlHost&) = delete;
  GlHost& operator=(const GlHost&) = delete;
  ~GlHost();

  static Proc load(const char* name);

  /// Draws the bound 2D texture as a square, `x` pixels from the left.
  void draw_square(int x, int side) const;
  /// Returns an exit status.
  [[nodiscard]] int save(const char* path) const;

 private:
  int width_;
  int height_;
  void* display_;
  void* context_ = nullptr;
  GLuint program_ = 0;
};

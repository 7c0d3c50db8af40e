#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <string_view>

#include "gl/driver.hpp"

namespace texstream::gl {

/// A stretch of our calls on the host's context. Each piece of state is saved when it is first changed and restored
/// when the session ends, however it ends. An error that the host had pending is set aside meanwhile, so that it is
/// neither taken for ours nor lost.
class Session {
 public:
  explicit Session(Driver& driver);
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session();

  /// On whichever texture unit the host left active.
  void bind_texture(GLenum target, GLuint name) { set(Kind::texture, target, as_int(name)); }
  void bind_buffer(GLenum target, GLuint name) { set(Kind::buffer, target, as_int(name)); }
  /// For drawing and reading.
  void bind_framebuffer(GLuint name);
  /// Texels are read as they lie, rows `row_length` apart (0 for no gap), whatever the host's unpack settings.
  void unpack_plainly(GLint row_length = 0);

  /// The first error that our calls have raised since the last check. `action` completes "the driver could not".
  Result<void> check(std::string_view action);
  /// For work that has nobody to return an error to. False if there was one.
  bool check_or_log(std::string_view action);

  const Api& gl;

 private:
  enum class Kind : std::uint8_t { texture, buffer, framebuffer, pixel_store };

  struct Saved {
    Kind kind;
    GLenum name;
    GLint hosts;
    GLint current;
  };

  /// GL keeps one flag for each code at most, and has eight codes.
  using Errors = std::array<GLenum, 8>;

  void set(Kind kind, GLenum name, GLint value);
  void apply(Kind kind, GLenum name, GLint value) const;
  Errors take_errors();
  void raise_again(GLenum error);

  Driver& driver_;
  Errors host_errors_;
  /// Room for every target and setting that we use.
  std::array<Saved, 24> saved_ = {};
  std::size_t saved_count_ = 0;
  bool unpack_is_plain_ = false;
};

}  // namespace texstream::gl

// A loader that lets a test stand between the library and the driver, and a fixture that attaches through it.
#pragma once

#include <cstdlib>
#include <functional>
#include <map>
#include <optional>
#include <string>

#include <texstream/uploader.hpp>

#include "support/expect.hpp"
#include "support/gl/textures.hpp"
#include "upload/staging_ring.hpp"
#include "upload/texel_model.hpp"

namespace texstream::test {

inline std::string gl_driver() {
  const char* variable = std::getenv("TEXSTREAM_TEST_DRIVER");
  return variable ? variable : "(TEXSTREAM_TEST_DRIVER is not set)";
}

/// An entry point is a plain function, so what stands in for it has to be global.
template <auto Real, class Signature = decltype(Real)>
struct Hook;

template <auto Real, class Return, class... Args>
struct Hook<Real, Return(APIENTRY*)(Args...)> {
  static inline std::function<Return(Args...)> replacement;
  static Return APIENTRY call(Args... args) { return replacement ? replacement(args...) : Real(args...); }
};

/// TS_WRAP(glFlush, [] { ... }) gives the library the lambda in place of glFlush. Wrap before attaching; wrapping
/// again later changes the lambda.
#define TS_WRAP(function, ...) wrap<&function>(#function, __VA_ARGS__)

class WrappedGl : public testing::Test {
 public:
  WrappedGl() {
    use_gl_context(gl_driver());
    TS_WRAP(glGetError,
            [this] { return injected_error != GL_NO_ERROR ? std::exchange(injected_error, 0) : glGetError(); });
  }

  ~WrappedGl() override {
    detach();
    for (const auto& unwrap : unwraps_) unwrap();
    glDeleteTextures(static_cast<GLsizei>(host_textures_.size()), host_textures_.data());
    EXPECT_EQ(glGetError(), GLenum{GL_NO_ERROR});
  }

 protected:
  template <auto Real>
  void wrap(const char* name, auto replacement) {
    Hook<Real>::replacement = std::move(replacement);
    wrapped_[name] = reinterpret_cast<gl::Proc>(&Hook<Real>::call);
    unwraps_.emplace_back([] { Hook<Real>::replacement = nullptr; });
  }

  /// The loader has no such function from now on.
  void hide(const char* name) { wrapped_[name] = nullptr; }

  gl::DeviceOptions device_options() {
    return {.loader =
                [this](const char* name) {
                  const gl::Proc real = load_gl(name);
                  return real && wrapped_.contains(name) ? wrapped_[name] : real;
                },
            .frames_in_flight = 2,
            .slot_count = 64,
            .on_delete_texture = [this](std::uint32_t name) { deleted_names.push_back(name); },
            .log = [this](LogLevel, std::string_view message) { log.append(message).append("\n"); }};
  }

  void attach() {
    detach();
    device = must(gl::Device::attach(device_options()));
  }

  void start(const UploadSettings& settings = {.staging_bytes = 64_KiB}) {
    attach();
    uploader = must(Uploader::create(*device, {.settings = settings, .worker_threads = 1}));
    make_staging_ring(*uploader);
  }

  void detach() {
    uploader.reset();
    device.reset();
  }

  [[nodiscard]] static std::vector<StagingStrategy> strategies() {
    using enum StagingStrategy;
    if (gl_driver() == "gl33") return {orphaned, direct};
    return {persistent, persistent_flushed, orphaned, direct};
  }

  /// It is deleted when the test ends.
  gl::Binding host_texture(const TextureDesc& desc) {
    const gl::Binding texture = make_host_texture(desc);
    host_textures_.push_back(texture.name);
    return texture;
  }

  Ticket send(ImageHandle image, const Bytes& texels, const TexelLayout& layout = {}) {
    return must(
        uploader->enqueue({image, level_region(must(device->describe(image)), 0), layout}, Texels::copy(texels)));
  }

  void finish() { ASSERT_TRUE(succeeds(uploader->finish(std::chrono::seconds(60)))); }
  void run_frame() { uploader->end_frame(uploader->begin_frame(device->upload_phase())); }

  Bytes read(ImageHandle image, std::uint32_t level = 0) {
    return read_texture(must(device->binding(image)), must(device->describe(image)), level);
  }

  Bytes some_texels(const TextureDesc& desc) {
    return random_texels(random_, desc.format, level_region(desc, 0).extent);
  }

  /// The library's next glGetError returns this, ahead of the driver's own.
  GLenum injected_error = GL_NO_ERROR;
  std::string log;
  std::vector<GLuint> deleted_names;
  std::optional<gl::Device> device;
  std::optional<Uploader> uploader;

 private:
  std::map<std::string, gl::Proc> wrapped_;
  std::vector<std::function<void()>> unwraps_;
  std::vector<GLuint> host_textures_;
  std::mt19937 random_{3};
};

}  // namespace texstream::test

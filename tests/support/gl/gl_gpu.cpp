#include <mutex>

#include "support/expect.hpp"
#include "support/gl/painter.hpp"
#include "support/gl/textures.hpp"

namespace texstream::test {
namespace {

void APIENTRY fail_on_gl_error(GLenum, GLenum type, GLuint, GLenum, GLsizei, const GLchar* message, const void*) {
  if (type == GL_DEBUG_TYPE_ERROR || type == GL_DEBUG_TYPE_UNDEFINED_BEHAVIOR) ADD_FAILURE() << "OpenGL: " << message;
}

// The debug output also sees the errors that the library takes from glGetError itself.
class GlErrorWatch {
 public:
  GlErrorWatch() {
    glDebugMessageCallback(fail_on_gl_error, nullptr);
    glEnable(GL_DEBUG_OUTPUT);
    glEnable(GL_DEBUG_OUTPUT_SYNCHRONOUS);
  }
  GlErrorWatch(const GlErrorWatch&) = delete;
  GlErrorWatch& operator=(const GlErrorWatch&) = delete;
  ~GlErrorWatch() {
    EXPECT_EQ(glGetError(), GLenum{GL_NO_ERROR});
    glDisable(GL_DEBUG_OUTPUT);
  }
};

class HostTextures {
 public:
  HostTextures() = default;
  HostTextures(const HostTextures&) = delete;
  HostTextures& operator=(const HostTextures&) = delete;
  ~HostTextures() { glDeleteTextures(static_cast<GLsizei>(names_.size()), names_.data()); }

  gl::Binding make(const TextureDesc& desc) {
    const gl::Binding texture = make_host_texture(desc);
    names_.push_back(texture.name);
    return texture;
  }

 private:
  std::vector<GLuint> names_;
};

class GlGpu final : public Gpu {
 public:
  explicit GlGpu(const GpuOptions& options)
      : device_(must(gl::Device::attach({.loader = load_gl,
                                         .frames_in_flight = options.frames_in_flight,
                                         .slot_count = options.slots,
                                         .log = [this](LogLevel, std::string_view message) { note(message); }}))) {}

  Device& device() override { return device_; }
  [[nodiscard]] bool is_gl() const override { return true; }
  [[nodiscard]] std::vector<std::string> log() const override {
    const std::scoped_lock lock(log_mutex_);
    return log_;
  }

  UploadPhase begin() override { return device_.upload_phase(); }
  PendingPicture draw(const Frame& frame, const Draw& draw) override { return draw_with_gl(device_, frame, draw); }
  void submit(Submission) override {}

  ImageHandle create_image(const TextureDesc& desc) override { return must(device_.create_image(desc, "test image")); }
  ImageHandle create_host_image(const TextureDesc& desc) override {
    const gl::Binding texture = host_textures_.make(desc);
    return must(device_.register_image(texture.target, texture.name, desc, "host image"));
  }
  void destroy(ImageHandle image) override { EXPECT_TRUE(succeeds(device_.destroy(image))); }
  std::vector<std::byte> read_level(ImageHandle image, std::uint32_t level) override {
    return read_texture(must(device_.binding(image)), must(device_.describe(image)), level);
  }

 private:
  void note(std::string_view message) {
    const std::scoped_lock lock(log_mutex_);
    log_.emplace_back(message);
  }

  GlErrorWatch watch_;
  HostTextures host_textures_;
  mutable std::mutex log_mutex_;
  std::vector<std::string> log_;
  gl::Device device_;
};

}  // namespace

std::unique_ptr<Gpu> make_gl_gpu(const std::string& driver, const GpuOptions& options) {
  use_gl_context(driver);
  return std::make_unique<GlGpu>(options);
}

}  // namespace texstream::test

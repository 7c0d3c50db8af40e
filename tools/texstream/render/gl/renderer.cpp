#include "render/renderer.hpp"

#include <algorithm>
#include <span>

#include "render/gl/context.hpp"
#include "render/gl/programs.hpp"
#include "render/gl/screen.hpp"
#include "support/console.hpp"
#include "support/failure.hpp"

namespace texstream::tool {
namespace opengl {
namespace {

// GL takes an offset into a buffer as a pointer.
const void* as_pointer(std::size_t offset) {
  return reinterpret_cast<const void*>(offset);  // NOLINT(performance-no-int-to-ptr)
}

template <class T>
void fill(GLenum target, GLuint buffer, std::span<const T> data, GLenum usage) {
  glBindBuffer(target, buffer);
  glBufferData(target, static_cast<GLsizeiptr>(data.size_bytes()), data.data(), usage);
}

void switch_to(GLenum capability, bool on) { on ? glEnable(capability) : glDisable(capability); }

/// Points the attributes of one rate at the bound array buffer. GL 3.3 has no base instance, so `first` stands in.
void point_attributes(bool per_instance, std::size_t first) {
  const std::size_t stride = per_instance ? sizeof(Instance) : sizeof(Vertex);
  for (GLuint location = 0; location < attributes.size(); ++location) {
    const Attribute& attribute = attributes[location];
    if (attribute.per_instance != per_instance) continue;
    const void* start = as_pointer(first * stride + attribute.offset);
    if (attribute.floats == 0) {
      glVertexAttribIPointer(location, 1, GL_UNSIGNED_INT, static_cast<GLsizei>(stride), start);
    } else {
      glVertexAttribPointer(location, static_cast<GLint>(attribute.floats), GL_FLOAT, GL_FALSE,
                            static_cast<GLsizei>(stride), start);
    }
  }
}

bool is_software(std::string_view name) {
  return std::ranges::any_of(std::array{"llvmpipe", "softpipe", "SwiftShader"},
                             [name](const char* driver) { return name.find(driver) != std::string_view::npos; });
}

/// Row 0 is the top of the picture, as on Vulkan, so that both APIs rasterise alike.
class Target {
 public:
  Target(const RendererOptions& options, bool multisampled)
      : format_(options.exact ? GL_RGBA8 : GL_SRGB8_ALPHA8),
        samples_(multisampled ? std::min(4, integer(GL_MAX_SAMPLES)) : 0) {
    resize(options.size);
  }

  void resize(Extent size) {
    if (width_ != 0 && size == size_) return;
    check_target_size(size, static_cast<std::uint32_t>(integer(GL_MAX_RENDERBUFFER_SIZE)));
    size_ = size;
    width_ = static_cast<GLsizei>(size.width);
    height_ = static_cast<GLsizei>(size.height);
    attach(resolved_, GL_COLOR_ATTACHMENT0, resolved_color_, format_, 0);
    attach(drawn_, GL_COLOR_ATTACHMENT0, color_, format_, samples_);
    attach(drawn_, GL_DEPTH_ATTACHMENT, depth_, GL_DEPTH_COMPONENT32F, samples_);
    check(join("making a target of ", size_));
  }

  void clear(glm::vec3 color) const {
    glBindFramebuffer(GL_FRAMEBUFFER, drawn_);
    glViewport(0, 0, width_, height_);
    glDepthMask(GL_TRUE);
    glClearColor(color.r, color.g, color.b, 1);
    glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
  }

  /// Makes the read framebuffer one that has the picture, with one sample a pixel.
  void resolve() const {
    glBindFramebuffer(GL_READ_FRAMEBUFFER, drawn_);
    if (samples_ == 0) return;
    glBindFramebuffer(GL_DRAW_FRAMEBUFFER, resolved_);
    glBlitFramebuffer(0, 0, width_, height_, 0, 0, width_, height_, GL_COLOR_BUFFER_BIT, GL_NEAREST);
    glBindFramebuffer(GL_READ_FRAMEBUFFER, resolved_);
  }

  [[nodiscard]] Picture read() const {
    resolve();
    Picture picture(size_);
    glReadPixels(0, 0, width_, height_, GL_RGBA, GL_UNSIGNED_BYTE, picture.pixels.data());
    check("reading the picture");
    return picture;
  }

 private:
  void attach(GLuint framebuffer, GLenum attachment, GLuint renderbuffer, GLenum format, GLsizei samples) const {
    glBindRenderbuffer(GL_RENDERBUFFER, renderbuffer);
    glRenderbufferStorageMultisample(GL_RENDERBUFFER, samples, format, width_, height_);
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    glFramebufferRenderbuffer(GL_FRAMEBUFFER, attachment, GL_RENDERBUFFER, renderbuffer);
  }

  GLenum format_;
  GLsizei samples_;
  Extent size_;
  GLsizei width_ = 0;
  GLsizei height_ = 0;
  Name color_{glGenRenderbuffers, glDeleteRenderbuffers};
  Name depth_{glGenRenderbuffers, glDeleteRenderbuffers};
  Name resolved_color_{glGenRenderbuffers, glDeleteRenderbuffers};
  Name drawn_{glGenFramebuffers, glDeleteFramebuffers};
  Name resolved_{glGenFramebuffers, glDeleteFramebuffers};
};

std::unique_ptr<Screen> screen_of([[maybe_unused]] GLFWwindow* window) {
  if constexpr (TEXSTREAM_TOOL_VIEWER) {
    if (window) return make_screen(window);
  }
  return nullptr;
}

class GlRenderer final : public Renderer {
 public:
  explicit GlRenderer(const RendererOptions& options)
      : screen_(screen_of(options.window)),
        context_(screen_ ? nullptr : std::make_unique<gl_setup::Context>()),
        device_(must(gl::Device::attach({.loader = screen_ ? screen_->loader() : gl_setup::load,
                                         .frames_in_flight = frames_in_flight,
                                         .slot_count = options.slots,
                                         .log = log_warnings}))),
        storage_buffers_(options.feedback && device_.supports_feedback() &&
                         integer(GL_MAJOR_VERSION) * 10 + integer(GL_MINOR_VERSION) >= 43),
        target_(options, is_multisampled(options, is_software(device_.name()))),
        programs_(storage_buffers_) {
    glBindVertexArray(vertex_array_);
    for (GLuint location = 0; location < attributes.size(); ++location) {
      glEnableVertexAttribArray(location);
      glVertexAttribDivisor(location, attributes[location].per_instance ? 1 : 0);
    }
    glEnable(GL_DEPTH_TEST);
    glEnable(GL_FRAMEBUFFER_SRGB);
    glDisable(GL_DITHER);
    glBlendFuncSeparate(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA, GL_ZERO, GL_ONE);
    glBindBufferBase(GL_UNIFORM_BUFFER, constants_binding, constants_);
    glBindBufferBase(GL_UNIFORM_BUFFER, material_binding, material_);
  }

  Device& device() override { return device_; }

  [[nodiscard]] Abilities abilities() const override {
    return {.feedback = storage_buffers_, .software = is_software(device_.name())};
  }

  void set_geometry(const Geometry& geometry) override {
    fill<std::uint32_t>(GL_ELEMENT_ARRAY_BUFFER, indices_, geometry.indices, GL_STATIC_DRAW);
    fill<Vertex>(GL_ARRAY_BUFFER, vertices_, geometry.vertices, GL_STATIC_DRAW);
    point_attributes(false, 0);
    check("storing the meshes");
  }

  Extent fit_window() override {
    const Extent size = screen_->fit();
    target_.resize(size);
    return size;
  }

  UploadPhase begin() override { return device_.upload_phase(); }

  void draw(const Frame& frame, const Pass& pass) override {
    target_.clear(pass.background);
    if (storage_buffers_) {
      const gl::ShaderBuffers buffers = device_.shader_buffers(frame);
      glBindBufferBase(GL_SHADER_STORAGE_BUFFER, 1, buffers.slot_data);
      glBindBufferBase(GL_SHADER_STORAGE_BUFFER, 2, buffers.feedback);
      glBindBufferBase(GL_SHADER_STORAGE_BUFFER, 3, buffers.materials);
    }
    fill<Constants>(GL_UNIFORM_BUFFER, constants_, {&pass.constants, 1}, GL_STREAM_DRAW);
    fill<Instance>(GL_ARRAY_BUFFER, instances_, pass.instances, GL_STREAM_DRAW);
    std::optional<Pipeline> pipeline;
    for (const Draw& draw : pass.draws) {
      if (std::exchange(pipeline, draw.pipeline) != draw.pipeline) use(draw.pipeline);
      bind_resources(frame, draw);
      point_attributes(true, draw.instances.first);
      glDrawElementsInstanced(GL_TRIANGLES, static_cast<GLsizei>(draw.indices.count), GL_UNSIGNED_INT,
                              as_pointer(draw.indices.first * sizeof(std::uint32_t)),
                              static_cast<GLsizei>(draw.instances.count));
    }
    if (screen_) {
      target_.resolve();
      screen_->compose();
    }
    check("drawing");
  }

  void submit(Submission /*submission*/) override { screen_ ? screen_->present() : glFlush(); }
  void finish() override { glFinish(); }
  Picture read() override { return target_.read(); }

 private:
  void use(const Pipeline& pipeline) {
    programs_.use(pipeline.program);
    switch_to(GL_BLEND, pipeline.blended);
    switch_to(GL_CULL_FACE, !pipeline.two_sided);
    glDepthMask(!pipeline.blended);
    // By GL's own convention the picture is upside down, which turns every triangle round.
    glFrontFace(pipeline.mirrored ? GL_CCW : GL_CW);
  }

  void bind_resources(const Frame& frame, const Draw& draw) const {
    for (GLuint unit = 0; unit < texture_count(draw.pipeline.program); ++unit) {
      const gl::Binding binding = device_.binding(frame, draw.textures[unit]);
      glActiveTexture(GL_TEXTURE0 + unit);
      glBindTexture(binding.target, binding.name);
      glBindSampler(unit, binding.sampler);
    }
    if (draw.material && !storage_buffers_) {
      fill<MaterialRow>(GL_UNIFORM_BUFFER, material_, {draw.material, 1}, GL_STREAM_DRAW);
    }
  }

  /// One of these two gives the context.
  std::unique_ptr<Screen> screen_;
  std::unique_ptr<gl_setup::Context> context_;
  gl::Device device_;
  bool storage_buffers_;
  Target target_;
  Programs programs_;
  Name vertex_array_{glGenVertexArrays, glDeleteVertexArrays};
  Name vertices_{glGenBuffers, glDeleteBuffers};
  Name indices_{glGenBuffers, glDeleteBuffers};
  Name instances_{glGenBuffers, glDeleteBuffers};
  Name constants_{glGenBuffers, glDeleteBuffers};
  Name material_{glGenBuffers, glDeleteBuffers};
};

}  // namespace
}  // namespace opengl

std::unique_ptr<Renderer> make_gl_renderer(const RendererOptions& options) {
  return std::make_unique<opengl::GlRenderer>(options);
}

}  // namespace texstream::tool

#include "gl/api.hpp"

#include <algorithm>
#include <charconv>
#include <string_view>
#include <vector>

#include "core/error.hpp"

namespace texstream::gl {
namespace {

template <class Function>
bool find(const Loader& loader, const char* name, Function& function) {
  function = reinterpret_cast<Function>(loader(name));
  return function != nullptr;
}

// 33 for "3.3 Mesa"; 0 for "OpenGL ES 3.2". Parsed, since asking an old context for GL_MAJOR_VERSION is an error.
int version_number(const std::string& version) {
  const char* end = version.data() + version.size();
  int major = 0;
  int minor = 0;
  const char* dot = std::from_chars(version.data(), end, major).ptr;
  if (dot != end) std::from_chars(dot + 1, end, minor);
  return major * 10 + minor;
}

// Many loaders return a pointer for any name, so only the version and the extension list say what may be called.
class Advertised {
 public:
  Advertised(const Api& gl, int version) : version_(version) {
    const auto count = static_cast<GLuint>(gl.integer(GL_NUM_EXTENSIONS));
    for (GLuint i = 0; i < count; ++i) {
      const GLubyte* name = gl.GetStringi(GL_EXTENSIONS, i);
      if (name) extensions_.emplace_back(reinterpret_cast<const char*>(name));
    }
  }

  bool operator()(std::string_view extension) const {
    return std::ranges::find(extensions_, extension) != extensions_.end();
  }
  bool operator()(int core_since, std::string_view extension) const {
    return version_ >= core_since || (*this)(extension);
  }

 private:
  int version_;
  std::vector<std::string_view> extensions_;
};

void find_functions(Api& gl, const Advertised& offers, const Loader& loader) {
  Features& has = gl.has;
  has.storage_images = offers(42, "GL_ARB_shader_image_load_store") && find(loader, "glMemoryBarrier", gl.Barrier);
  has.buffer_storage = offers(44, "GL_ARB_buffer_storage") && find(loader, "glBufferStorage", gl.BufferStorage);
  has.texture_storage = offers(42, "GL_ARB_texture_storage") && find(loader, "glTexStorage1D", gl.TexStorage1D) &&
                        find(loader, "glTexStorage2D", gl.TexStorage2D) &&
                        find(loader, "glTexStorage3D", gl.TexStorage3D);
  has.copy_image = offers(43, "GL_ARB_copy_image") && find(loader, "glCopyImageSubData", gl.CopyImageSubData);
  has.clear_texture = offers(44, "GL_ARB_clear_texture") && find(loader, "glClearTexImage", gl.ClearTexImage);
  has.storage_buffers = has.storage_images && offers(43, "GL_ARB_shader_storage_buffer_object") &&
                        offers(43, "GL_ARB_clear_buffer_object") &&
                        find(loader, "glClearBufferSubData", gl.ClearBufferSubData) &&
                        gl.integer(GL_MAX_FRAGMENT_SHADER_STORAGE_BLOCKS) >= 2;
  has.named_buffers = offers(45, "GL_ARB_direct_state_access") &&
                      find(loader, "glNamedBufferSubData", gl.NamedBufferSubData) &&
                      find(loader, "glCopyNamedBufferSubData", gl.CopyNamedBufferSubData) &&
                      find(loader, "glClearNamedBufferSubData", gl.ClearNamedBufferSubData);
  has.target_query =
      offers(45, "GL_ARB_direct_state_access") && find(loader, "glGetTextureParameteriv", gl.GetTextureParameteriv);
  has.labels = offers(43, "GL_KHR_debug") && find(loader, "glObjectLabel", gl.ObjectLabel);
  has.reset_status =
      (offers(45, "GL_KHR_robustness") && find(loader, "glGetGraphicsResetStatus", gl.GetGraphicsResetStatus)) ||
      (offers("GL_ARB_robustness") && find(loader, "glGetGraphicsResetStatusARB", gl.GetGraphicsResetStatus));
}

void find_texture_features(Features& has, const Advertised& offers) {
  has.cube_arrays = offers(40, "GL_ARB_texture_cube_map_array");
  has.compressed_pixel_storage = offers(42, "GL_ARB_compressed_texture_pixel_storage");
  has.seamless_samplers =
      offers("GL_ARB_seamless_cubemap_per_texture") || offers("GL_AMD_seamless_cubemap_per_texture");
  has.anisotropy = offers(46, "GL_ARB_texture_filter_anisotropic") || offers("GL_EXT_texture_filter_anisotropic");

  has.rgb565 = offers(41, "GL_ARB_ES2_compatibility");
  has.srgb_r8 = offers("GL_EXT_texture_sRGB_R8");
  has.srgb_rg8 = offers("GL_EXT_texture_sRGB_RG8");
  has.s3tc = offers("GL_EXT_texture_compression_s3tc");
  has.bptc = offers(42, "GL_ARB_texture_compression_bptc");
  has.etc2 = offers(43, "GL_ARB_ES3_compatibility");
  has.astc = offers("GL_KHR_texture_compression_astc_ldr");
  has.astc_hdr = offers("GL_KHR_texture_compression_astc_hdr");
  has.astc_3d = has.astc_hdr || offers("GL_KHR_texture_compression_astc_sliced_3d");
}

// Desktop drivers offer ETC2 and ASTC whether or not the GPU decodes them, and no query tells the difference. So this
// goes by the GPU's name. An unknown GPU counts as lacking them, which costs memory but keeps the count true.
void find_emulated_formats(Features& has, const std::string& gpu) {
  const auto is_any_of = [&gpu](std::initializer_list<std::string_view> names) {
    return std::ranges::any_of(names, [&gpu](std::string_view name) { return gpu.find(name) != std::string::npos; });
  };
  // A layer over another API names the GPU beneath it, but may not pass these formats on.
  const bool is_layer = is_any_of({"D3D12", "ANGLE", "virgl"});
  const bool is_mobile = !is_layer && is_any_of({"Adreno", "freedreno", "Mali", "PowerVR", "Apple", "V3D", "Tegra"});
  // Intel has had ETC2 since Broadwell and ASTC since Skylake, and left ASTC out of its Arc cards. Only Mesa's
  // names give the generation.
  const bool is_intel = is_any_of({"Mesa Intel"}) && !is_any_of({"SNB", "IVB", "HSW"});
  has.emulates_etc2 = !is_mobile && !is_intel;
  has.emulates_astc = !is_mobile && !(is_intel && !is_any_of({"BDW", "Arc", "DG2"}));
}

}  // namespace

Result<Api> Api::load(const Loader& loader) {
  Api gl;
  const char* missing = nullptr;
#define TS_GL_LOAD(name) missing = find(loader, "gl" #name, gl.name) ? missing : "gl" #name;
  TS_GL_CORE_FUNCTIONS(TS_GL_LOAD)
#undef TS_GL_LOAD

  const std::string version = gl.GetString ? gl.text(GL_VERSION) : "";
  if (gl.GetString && version.empty()) {
    return fail(ErrorCode::invalid_argument, "no OpenGL context is current on this thread");
  }
  if (gl.GetString && version_number(version) < 33) {
    return fail(ErrorCode::unsupported, "texstream needs OpenGL 3.3 or later, and the context is \"", version, "\"");
  }
  if (missing) return fail(ErrorCode::unsupported, "the OpenGL loader has no ", missing);

  const Advertised offers(gl, version_number(version));
  find_functions(gl, offers, loader);
  find_texture_features(gl.has, offers);
  find_emulated_formats(gl.has, gl.text(GL_VENDOR) + " " + gl.text(GL_RENDERER));
  return gl;
}

GLint Api::integer(GLenum name) const {
  GLint value = 0;
  GetIntegerv(name, &value);
  return value;
}

std::string Api::text(GLenum name) const {
  const GLubyte* value = GetString(name);
  return value ? reinterpret_cast<const char*>(value) : "";
}

}  // namespace texstream::gl

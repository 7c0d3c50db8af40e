#include "gl/backend.hpp"

#include "core/error.hpp"
#include "gl/host_texture.hpp"
#include "gl/sampler.hpp"

namespace texstream::gl {
namespace {

// The slot data of this many fills the 16 MiB that every driver allows a storage block.
constexpr std::uint32_t max_slots = (1U << 20U) - 1;

Result<void> check_options(const DeviceOptions& options) {
  if (!options.loader) return fail(ErrorCode::invalid_argument, "DeviceOptions::loader is empty");
  if (options.frames_in_flight < 1 || options.frames_in_flight > gpu::max_frames_in_flight) {
    return fail(ErrorCode::invalid_argument, "frames_in_flight must be from 1 to ", gpu::max_frames_in_flight, ", not ",
                options.frames_in_flight);
  }
  if (options.slot_count <= reserved_slot_count || options.slot_count > max_slots) {
    return fail(options.slot_count > max_slots ? ErrorCode::limit_exceeded : ErrorCode::invalid_argument,
                "slot_count must be from ", reserved_slot_count + 1, " to ", max_slots, ", not ", options.slot_count);
  }
  return {};
}

std::uint64_t stored_bytes(const TextureDesc& desc, const NativeFormat& format) {
  return chain_bytes(desc) / format_info(desc.format).block_bytes * format.stored_bytes;
}

const gpu::Image& target_of(const gpu::Batch& batch, const gpu::BatchFault& fault) {
  if (fault.step == gpu::BatchFault::Step::clear) return *batch.clears[fault.index];
  return fault.step == gpu::BatchFault::Step::write ? *batch.writes[fault.index].image : *batch.copies[fault.index].to;
}

gpu::Caps query_caps(const Api& gl, const DeviceOptions& options) {
  const auto limit = [&gl](GLenum name) { return static_cast<std::uint32_t>(gl.integer(name)); };
  GLfloat anisotropy = 1;
  if (gl.has.anisotropy) gl.GetFloatv(GL_MAX_TEXTURE_MAX_ANISOTROPY, &anisotropy);
  return {.name = gl.text(GL_RENDERER),
          .frames_in_flight = options.frames_in_flight,
          .slots = options.slot_count,
          .max_side_2d = limit(GL_MAX_TEXTURE_SIZE),
          .max_side_3d = limit(GL_MAX_3D_TEXTURE_SIZE),
          .max_side_cube = limit(GL_MAX_CUBE_MAP_TEXTURE_SIZE),
          .max_layers = limit(GL_MAX_ARRAY_TEXTURE_LAYERS),
          .max_anisotropy = anisotropy,
          .cube_arrays = gl.has.cube_arrays,
          .feedback = gl.has.storage_buffers,
          .reads_client_memory = true,
          .converts_pixel_types = true};
}

}  // namespace

Result<std::unique_ptr<Backend>> Backend::create(const DeviceOptions& options) {
  TS_TRY(check_options(options));
  TS_ASSIGN(const Api api, Api::load(options.loader));
  auto backend = std::make_unique<Backend>(api, options);
  backend->caps_.copies_levels = api.has.copy_image && backend->recorder_.copies_small_levels();
  if (api.has.storage_buffers) {
    TS_ASSIGN(backend->shader_data_, ShaderData::create(backend->driver_, backend->caps_));
  }
  TS_TRY(backend->driver_.status());
  return backend;
}

Backend::Backend(const Api& api, const DeviceOptions& options)
    : driver_(api, options), caps_(query_caps(api, options)) {}

Result<std::unique_ptr<gpu::Image>> Backend::adopt_image(GLenum target, GLuint name, const TextureDesc& desc) {
  TS_ASSIGN(const NativeFormat format, Image::admit(driver_.gl.has, caps_, {.desc = desc}));
  return Image::adopt(driver_, desc, format, target, name);
}

Result<std::unique_ptr<gpu::Image>> Backend::adopt_image(GLuint name) {
  TS_ASSIGN(const HostTexture texture, describe_host_texture(driver_, name));
  return adopt_image(texture.target, name, texture.desc);
}

ShaderBuffers Backend::shader_buffers(gpu::Table table) const {
  return shader_data_ ? shader_data_->buffers(table) : ShaderBuffers{};
}

gpu::FormatSupport Backend::support(Format format, Shape shape) const {
  const std::optional<NativeFormat> native = native_format(driver_.gl.has, format, shape);
  const bool sample = native.has_value();
  return {.sample = sample,
          .linear_filter = sample && !is_integer(format_info(format)),
          .generate_mips = sample && Recorder::generates_mips(format),
          .is_emulated = sample && native->is_emulated};
}

Result<std::uint64_t> Backend::image_bytes(const gpu::ImageSpec& spec) {
  TS_ASSIGN(const NativeFormat format, Image::admit(driver_.gl.has, caps_, spec));
  return stored_bytes(spec.desc, format);
}

Result<std::unique_ptr<gpu::Sampler>> Backend::create_sampler(const SamplerDesc& desc) {
  return std::make_unique<Sampler>(driver_, desc);
}

bool Backend::has_strategy(StagingStrategy strategy) const {
  const bool maps = strategy == StagingStrategy::persistent || strategy == StagingStrategy::persistent_flushed;
  return !maps || driver_.gl.has.buffer_storage;
}

Result<std::unique_ptr<gpu::Image>> Backend::create_image(const gpu::ImageSpec& spec, std::string_view name) {
  TS_ASSIGN(const NativeFormat format, Image::admit(driver_.gl.has, caps_, spec));
  Result<std::unique_ptr<Image>> image = Image::create(driver_, spec, format, name);
  if (spec.budget && image) (*image)->allocated = Charge(allocated_, stored_bytes(spec.desc, format));
  if (spec.budget && !image && image.error().code == ErrorCode::out_of_memory) {
    driver_failures_.note(allocated_->used(), stored_bytes(spec.desc, format));
  }
  if (!image) return std::move(image).error();
  return *std::move(image);
}

Result<std::unique_ptr<gpu::Staging>> Backend::create_staging(std::uint64_t bytes, StagingStrategy strategy) {
  return Staging::create(driver_, bytes, strategy);
}

void Backend::end_frame(Serial serial) {
  fences_.end_frame(serial);
  driver_.deliver_log();
}

void Backend::record(gpu::Commands, const gpu::Batch& batch, std::vector<gpu::BatchFault>& faults) {
  recorder_.record(batch, faults);
  for (gpu::BatchFault& fault : faults) {
    if (fault.error.code == ErrorCode::out_of_memory) note_out_of_memory(target_of(batch, fault));
    if (fault.step != gpu::BatchFault::Step::copy || fault.error.code != ErrorCode::driver) continue;
    // The driver refuses a kind of copy that the probe did not try. The load is retried, and uploads those levels.
    caps_.copies_levels = false;
    fault.error.code = ErrorCode::interrupted;
  }
}

// Some drivers find memory for a texture only when it is first written to.
void Backend::note_out_of_memory(const gpu::Image& image) {
  const std::uint64_t bytes = Image::from(image).allocated.bytes();
  if (bytes != 0) driver_failures_.note(allocated_->used() - bytes, bytes);
}

Result<void> Backend::generate_mips(gpu::Commands, gpu::Image& image) {
  return recorder_.generate_mips(Image::from(image));
}

Result<void> Backend::submit_own_commands(gpu::Commands, std::optional<Serial> frame) {
  return fences_.wait_for_calls(frame.has_value());
}

void Backend::write_slots(gpu::Table table, std::span<const gpu::SlotWrite> writes) {
  if (shader_data_) shader_data_->write_slots(table, writes);
}

void Backend::write_header(gpu::Table table, const gpu::SlotHeader& header) {
  if (shader_data_) shader_data_->write_header(table, header);
}

Result<void> Backend::write_materials(gpu::Table table, std::span<const std::byte> rows,
                                      std::span<const gpu::ByteRange> changed) {
  return shader_data_ ? shader_data_->write_materials(table, rows, changed) : Result<void>();
}

void Backend::capture_feedback(gpu::Commands, gpu::Table table, std::uint32_t slots) {
  if (shader_data_) shader_data_->capture_feedback(table, slots);
}

std::span<const std::uint32_t> Backend::read_feedback(gpu::Table table, std::uint32_t slots) {
  return shader_data_ ? shader_data_->read_feedback(table, slots) : std::span<const std::uint32_t>();
}

}  // namespace texstream::gl

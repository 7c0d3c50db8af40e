#include "gl/recorder.hpp"

#include <algorithm>

#include "core/error.hpp"

namespace texstream::gl {
namespace {

// One call. The texture, the buffer and the unpack settings are in place.
void sub_image(const Api& gl, const gpu::Write& write, const Region& region, std::uintptr_t position) {
  const Image& image = Image::from(*write.image);
  const auto [target, dimensions, level, x, y, z, width, height, depth] = native_box(image.target(), region);
  // NOLINTNEXTLINE(performance-no-int-to-ptr): GL takes a buffer offset as a pointer.
  const auto* data = reinterpret_cast<const void*>(position);
  if (image.format().compressed()) {
    const GLenum internal = image.format().internal;
    const GLsizei bytes = as_int(packed_bytes(image.desc().format, region.extent));
    if (dimensions == 2) return gl.CompressedTexSubImage2D(target, level, x, y, width, height, internal, bytes, data);
    return gl.CompressedTexSubImage3D(target, level, x, y, z, width, height, depth, internal, bytes, data);
  }
  const GLenum format = write.pixel_type ? write.pixel_type->format : image.format().format;
  const GLenum type = write.pixel_type ? write.pixel_type->type : image.format().type;
  switch (dimensions) {
    case 1: return gl.TexSubImage1D(target, level, x, width, format, type, data);
    case 2: return gl.TexSubImage2D(target, level, x, y, width, height, format, type, data);
    default: return gl.TexSubImage3D(target, level, x, y, z, width, height, depth, format, type, data);
  }
}

void upload(Session& session, const gpu::Write& write, Source source) {
  const Image& image = Image::from(*write.image);
  // Should the host have deleted its texture, the bind fails, and the texels must not reach the one bound before.
  if (image.external()) session.bind_texture(image.target(), 0);
  const SourceRows rows(write);
  // Some drivers want a whole pitch after the last row too, which staging lacks where a strip ends within a row.
  const bool padded = write.row_pitch != rows.row_bytes && rows.rows_per_slice * write.region.extent.depth > 1;
  // Compressed uploads ignore the row length on 3.3, so padded ones go a row of blocks at a time.
  const bool by_row = padded && image.format().compressed();
  session.bind_texture(image.target(), image.name());
  session.bind_buffer(GL_PIXEL_UNPACK_BUFFER, source.buffer);
  session.unpack_plainly(padded && !by_row ? as_int(write.row_pitch / rows.block_bytes) : 0);

  const auto& [level, offset, extent] = write.region;
  const std::uint32_t slices_per_call = by_row || image.target() == GL_TEXTURE_CUBE_MAP ? 1 : extent.depth;
  const std::uint32_t height_per_call = by_row ? format_info(image.desc().format).block_height : extent.height;
  for (std::uint32_t z = 0; z < extent.depth; z += slices_per_call) {
    for (std::uint32_t y = 0; y < extent.height; y += height_per_call) {
      const Region part = {level,
                           {offset.x, offset.y + y, offset.z + z},
                           {extent.width, std::min(height_per_call, extent.height - y), slices_per_call}};
      sub_image(session.gl, write, part, source.position);
      source.position += write.row_pitch * (by_row ? 1 : rows.rows_per_slice);
    }
  }
}

// Slower than clearing a framebuffer, but it works for every format, and no mask, scissor or conditional rendering of
// the host's can get in its way.
void upload_zeros(Session& session, gpu::Image& image) {
  const TextureDesc& desc = image.desc();
  const std::uint64_t widest_row = packed_bytes(desc.format, {desc.extent.width});
  const auto strip = static_cast<std::uint32_t>(std::clamp<std::uint64_t>(256_KiB / widest_row, 1, desc.extent.height));
  const std::vector<std::byte> zeros(widest_row * strip);
  for (std::uint32_t level = 0; level < desc.levels; ++level) {
    const Extent extent = level_region(desc, level).extent;
    for (std::uint32_t z = 0; z < extent.depth; ++z) {
      for (std::uint32_t y = 0; y < extent.height; y += strip) {
        const gpu::Write write = {.image = &image,
                                  .region = {level, {0, y, z}, {extent.width, std::min(strip, extent.height - y)}},
                                  .row_pitch = packed_bytes(desc.format, {extent.width})};
        upload(session, write, Source::client(zeros.data()));
      }
    }
  }
}

void clear(Session& session, gpu::Image& target) {
  if (!session.gl.has.clear_texture) return upload_zeros(session, target);
  const Image& image = Image::from(target);
  for (std::uint32_t level = 0; level < image.desc().levels; ++level) {
    session.gl.ClearTexImage(image.name(), as_int(level), image.format().format, image.format().type, nullptr);
  }
}

// Unlike glTexSubImage, this counts every kind of layer and face in z, as Region does.
void copy(const Api& gl, const gpu::LevelCopy& levels) {
  const Image& from = Image::from(*levels.from);
  const Image& to = Image::from(*levels.to);
  for (std::uint32_t i = 0; i < levels.levels; ++i) {
    const Extent extent = level_region(from.desc(), levels.from_level + i).extent;
    gl.CopyImageSubData(from.name(), from.target(), as_int(levels.from_level + i), 0, 0, 0, to.name(), to.target(),
                        as_int(levels.to_level + i), 0, 0, 0, as_int(extent.width), as_int(extent.height),
                        as_int(extent.depth));
  }
}

// glGetError stalls a threaded driver, so it is asked once for all steps of a kind. Only after an error are they made
// again, in the same order and so to the same effect, to learn whose it was.
void run_steps(Session& session, gpu::BatchFault::Step kind, std::string_view action, std::size_t count,
               const auto& run, std::vector<gpu::BatchFault>& faults) {
  for (std::size_t i = 0; i < count; ++i) run(i);
  if (count == 0 || session.check(action)) return;
  for (std::size_t i = 0; i < count; ++i) {
    run(i);
    if (Result<void> done = session.check(action); !done) faults.push_back({kind, i, std::move(done).error()});
  }
}

}  // namespace

void Recorder::record(const gpu::Batch& batch, std::vector<gpu::BatchFault>& faults) {
  Session session(driver_);
  const auto clear_one = [&](std::size_t i) { clear(session, *batch.clears[i]); };
  const auto write_one = [&](std::size_t i) { upload(session, batch.writes[i], sources_[i]); };
  const auto copy_one = [&](std::size_t i) { copy(session.gl, batch.copies[i]); };
  using Step = gpu::BatchFault::Step;
  run_steps(session, Step::clear, "clear the texture", batch.clears.size(), clear_one, faults);
  find_sources(session, batch.writes);
  run_steps(session, Step::write, "upload the texels", batch.writes.size(), write_one, faults);
  run_steps(session, Step::copy, "copy its levels", batch.copies.size(), copy_one, faults);
}

void Recorder::find_sources(Session& session, std::span<const gpu::Write> writes) {
  sources_.resize(writes.size());
  published_.clear();
  for (std::size_t i = 0; i < writes.size(); ++i) {
    const auto* staged = std::get_if<gpu::StagedBytes>(&writes[i].source);
    if (!staged) {
      sources_[i] = Source::client(std::get<gpu::ClientBytes>(writes[i].source));
    } else if (std::ranges::find(published_, staged->staging) == published_.end()) {
      published_.push_back(staged->staging);
      static_cast<Staging*>(staged->staging)->publish(session, writes, sources_);
    }
  }
}

bool Recorder::generates_mips(Format format) {
  const FormatInfo& info = format_info(format);
  return info.compression == Compression::none && info.aspect == Aspect::color && !is_integer(info);
}

Result<void> Recorder::generate_mips(const Image& image) {
  if (image.desc().levels == 1) return {};
  if (!generates_mips(image.desc().format)) {
    return fail(ErrorCode::unsupported, "the device cannot generate mips of ", image.desc().format);
  }
  Session session(driver_);
  session.bind_texture(image.target(), image.name());
  session.gl.GenerateMipmap(image.target());
  return session.check("generate mips");
}

bool Recorder::copies_small_levels() {
  // The probe's textures are no business of the host's.
  Driver quiet(driver_.gl, {});
  Session session(driver_);
  const gpu::ImageSpec spec = {.desc = {.format = Format::bc4_unorm, .extent = {4, 4}, .levels = 3}};
  const NativeFormat format = *native_format(quiet.gl.has, spec.desc.format, spec.desc.shape);
  const auto from = Image::create(quiet, spec, format, {});
  const auto to = Image::create(quiet, {.desc = from_level(spec.desc, 1)}, format, {});
  if (!from || !to) return false;
  copy(session.gl, {.from = from->get(), .to = to->get(), .from_level = 1, .levels = 2});
  return session.check("copy levels").has_value();
}

}  // namespace texstream::gl

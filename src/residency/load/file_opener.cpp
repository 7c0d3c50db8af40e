#include "residency/load/file_opener.hpp"

#include "core/blocking_call.hpp"
#include "image/import.hpp"

namespace texstream::residency {
namespace {

std::uint32_t max_side(const gpu::Caps& caps, Shape shape) {
  if (shape == Shape::d3) return caps.max_side_3d;
  return is_cube(shape) ? caps.max_side_cube : caps.max_side_2d;
}

}  // namespace

void close_later(upload::Engine& upload, std::shared_ptr<OpenFile> file) noexcept {
  if (!file) return;
  // This reference is dropped before the worker's job is submitted, so the worker has the last one.
  upload.monitor().defer(file);
  had_memory_for([&] { upload.tasks().dispose(std::move(file)); });
}

Result<std::shared_ptr<OpenFile>> FileOpener::open(const ImageSource& source) {
  return without_throwing([&] { return open_or_throw(source); });
}

Result<std::shared_ptr<OpenFile>> FileOpener::open_or_throw(const ImageSource& source) {
  const gpu::Caps& caps = context_.caps();
  const ImportSettings& settings = *source.settings;
  if (settings.shape == Shape::cube_array && !caps.cube_arrays) {
    return fail(ErrorCode::unsupported, caps.name, " has no cube arrays");
  }
  auto file = std::make_shared<OpenFile>();
  file->name = mounts_.name(source.key);
  const TraceScope traced(tracer_, {LoadStage::open, source.texture, file->name});
  {
    const BlockingCall call(BlockingCall::Kind::storage);
    TS_ASSIGN(file->opened, mounts_.open(source.key, options_));
  }
  const auto can_sample = [&](Format format) {
    const gpu::FormatSupport support = context_.backend().support(format, settings.shape);
    const bool has_decoder = TEXSTREAM_ASTC != 0 || format_info(format).compression != Compression::astc;
    return support.sample && !(support.is_emulated && has_decoder);
  };
  const image::ImportTarget target{.content = settings.content,
                                   .shape = settings.shape,
                                   .options = settings.options,
                                   .limits = options_.limits,
                                   .can_sample = can_sample,
                                   .max_side = max_side(caps, settings.shape),
                                   .max_layers = caps.max_layers};
  TS_ASSIGN(file->opened.reader, image::import(std::move(file->opened.reader), file->name, target));

  const ImageInfo& info = file->opened.reader->info();
  TS_ASSIGN(auto chain, chains_.get(info.desc));
  file->version = {std::move(chain), info.revision, info.scratch_bytes, info.unit};
  return file;
}

}  // namespace texstream::residency

#include "residency/writable.hpp"

#include <memory_resource>

namespace texstream::residency {
namespace {

struct WholeFile {
  std::string name;
  TextureDesc desc;
  std::vector<std::vector<std::byte>> levels;
};

// The file is read again, since the GPU may have none of its levels, and OpenGL 3.3 could not copy those that it has.
Result<WholeFile> read_whole_file(Engine& engine, const ImageSource& source) {
  FileOpener opener(engine.context(), engine.mounts(), engine.options().decode, engine.options().tracer.get());
  TS_ASSIGN(const std::shared_ptr<OpenFile> file, opener.open(source));
  WholeFile whole{file->name, file->opened.reader->info().desc, {}};
  whole.levels.resize(whole.desc.levels);
  std::vector<LevelPart> parts;
  for (std::uint32_t level = 0; level < whole.desc.levels; ++level) {
    whole.levels[level].resize(level_bytes(whole.desc, level));
    parts.push_back({.level = level, .out = whole.levels[level]});
  }
  TS_TRY(file->opened.reader->read(parts, *std::pmr::new_delete_resource()));
  return whole;
}

// Requires the lock.
Result<ImageSource> source_of(Pipeline& pipeline, Texture texture) {
  const TextureRegistry::TextureRecord& record = pipeline.registry()[texture];
  if (record.refusal) return record.refusal->error;
  if (!record.image || !pipeline.registry()[record.image].key) {
    return fail(ErrorCode::invalid_argument, "the texture has no file to load");
  }
  const TextureRegistry::ImageRecord& image = pipeline.registry()[record.image];
  return ImageSource{record.image, image.key, image.settings, texture};
}

}  // namespace

Result<ImageHandle> make_writable(Engine& engine, Texture texture) {
  Pipeline& pipeline = engine.pipeline();
  OwnedTextures& owned = engine.owned_textures();
  if (const ImageHandle image = engine.locked([&] { return owned.image_of(texture); })) return image;
  TS_ASSIGN(const ImageSource source, engine.with_texture(texture, [&] { return source_of(pipeline, texture); }));

  std::string name;
  auto image = without_throwing([&]() -> Result<std::unique_ptr<gpu::Image>> {
    TS_ASSIGN(WholeFile file, read_whole_file(engine, source));
    name = std::move(file.name);
    return owned.make_filled({.desc = file.desc}, name, file.levels);
  });
  return engine.with_texture(texture, [&]() -> Result<ImageHandle> {
    if (!image) return std::move(image).error();
    TS_TRY(source_of(pipeline, texture));
    TS_TRY(pipeline.slots().make_sampler(texture, (*image)->desc()));
    TS_ASSIGN(const ImageHandle handle, owned.adopt(texture, *std::move(image), name));
    pipeline.stop_streaming(texture);
    return handle;
  });
}

}  // namespace texstream::residency

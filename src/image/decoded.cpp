#include "image/decoded.hpp"

#include "core/error.hpp"

namespace texstream::image {

Result<Decoded> read_all(ImageReader& reader) {
  Decoded texture{reader.info(), {}};
  if (texture.info.refusal) return *texture.info.refusal;
  const TextureDesc& desc = texture.info.desc;
  TS_TRY(validate(desc));
  texture.levels.reserve(desc.levels);
  std::vector<LevelPart> parts(desc.levels);
  for (std::uint32_t level = 0; level < desc.levels; ++level) {
    parts[level] = {.level = level, .out = texture.levels.emplace_back(level_bytes(desc, level))};
  }
  TS_TRY(reader.read(parts, *std::pmr::new_delete_resource()));
  return texture;
}

}  // namespace texstream::image

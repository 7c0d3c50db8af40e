#include <numeric>

#include "core/arithmetic.hpp"
#include "core/error.hpp"
#include "image/decoded.hpp"
#include "image/ktx.hpp"
#include "image/supercompression.hpp"
#include "image/texel_codec.hpp"

namespace texstream::image {
namespace {

std::uint32_t dimensions(Shape shape) {
  if (shape == Shape::d1 || shape == Shape::d1_array) return 1;
  return shape == Shape::d3 ? 3 : 2;
}

std::uint32_t type_size(const FormatInfo& format) {
  if (format.compression != Compression::none) return 1;
  if (format.aspect == Aspect::depth_stencil) return 4;
  return format.name.find("_PACK") != std::string_view::npos ? format.block_bytes
                                                             : format.block_bytes / format.channels;
}

KtxCounts counts_of(const ImageInfo& info) {
  const TextureDesc& desc = info.desc;
  const bool may_ask_for_mips = desc.levels == 1 && format_info(desc.format).compression == Compression::none;
  return {desc.extent.width,
          dimensions(desc.shape) > 1 ? desc.extent.height : 0,
          dimensions(desc.shape) > 2 ? desc.extent.depth : 0,
          is_array(desc.shape) ? desc.layers : 0,
          is_cube(desc.shape) ? 6U : 1U,
          info.wants_mips && may_ask_for_mips ? 0 : desc.levels};
}

// A map, because the keys must be sorted.
Buffer encode_metadata(const ImageInfo& info, std::map<std::string, std::string> metadata) {
  metadata["KTXwriter"] = "texstream";
  if (info.desc.swizzle != Swizzle{}) {
    for (const Channel channel : channels_of(info.desc.swizzle)) {
      metadata["KTXswizzle"] += ktx_swizzle_letters[static_cast<std::size_t>(channel)];
    }
  }
  if (const std::string_view usual = "rdi"; !usual.starts_with(info.orientation) && !is_cube(info.desc.shape)) {
    const std::string given = info.orientation.substr(0, usual.size());
    metadata["KTXorientation"] = concat(given, usual.substr(given.size())).substr(0, dimensions(info.desc.shape));
  }
  if (!info.states_color_space) metadata[std::string(ktx_unstated_color_space)] = "1";

  constexpr std::string_view terminator("\0", 1);
  Buffer bytes;
  for (const auto& [key, value] : metadata) {
    const std::string entry = concat(key, terminator, value, terminator);
    append_value(bytes, static_cast<std::uint32_t>(entry.size()));
    append_bytes(bytes, bytes_of(entry));
    bytes.resize(round_up(bytes.size(), 4));
  }
  return bytes;
}

}  // namespace

Result<Buffer> write_ktx2(const Decoded& texture, int zstd_level, std::map<std::string, std::string> metadata) {
  const TextureDesc& desc = texture.info.desc;
  const FormatInfo& format = format_info(desc.format);
  const Buffer descriptor = ktx2_descriptor(texture.info);
  const Buffer pairs = encode_metadata(texture.info, std::move(metadata));
  const auto descriptor_offset = static_cast<std::uint32_t>(ktx2_index_offset + desc.levels * sizeof(Ktx2IndexEntry));
  const auto descriptor_bytes = static_cast<std::uint32_t>(descriptor.size());

  Buffer file;
  append_bytes(file, bytes_of(ktx2_identifier));
  append_value(file,
               Ktx2Header{static_cast<std::uint32_t>(desc.format), type_size(format), counts_of(texture.info),
                          zstd_level == 0 ? Ktx2Scheme::none : Ktx2Scheme::zstd, descriptor_offset, descriptor_bytes,
                          descriptor_offset + descriptor_bytes, static_cast<std::uint32_t>(pairs.size())});
  file.resize(descriptor_offset);
  append_bytes(file, descriptor);
  append_bytes(file, pairs);
  for (std::uint32_t level = desc.levels; level-- > 0;) {
    const Buffer& plain = texture.levels[level];
    if (zstd_level == 0) file.resize(round_up(file.size(), std::lcm(format.block_bytes, 4U)));
    const std::uint64_t offset = file.size();
    TS_ASSIGN(const Buffer compressed, zstd_level == 0 ? Buffer() : encode_zstd(plain, zstd_level));
    append_bytes(file, zstd_level == 0 ? plain : compressed);
    store(file, ktx2_index_offset + level * sizeof(Ktx2IndexEntry),
          Ktx2IndexEntry{offset, file.size() - offset, plain.size()});
  }
  return file;
}

}  // namespace texstream::image

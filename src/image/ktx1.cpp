#include "core/arithmetic.hpp"
#include "core/error.hpp"
#include "image/codecs.hpp"
#include "image/ktx.hpp"

namespace texstream::image {
namespace {

struct Ktx1Header {
  std::uint32_t endianness;
  GlFormat format;
  std::uint32_t base_format;
  KtxCounts counts;
  std::uint32_t metadata_bytes;
};

constexpr std::uint64_t header_bytes = ktx1_identifier.size() + sizeof(Ktx1Header);
constexpr std::uint32_t endianness_mark = 0x04030201;

// The specification pads rows to four bytes, and has `declared` count one face of a cube map but all of an array.
// Writers get either wrong, which the number gives away.
Result<LevelLayout> layout_of_size(const TextureDesc& desc, std::uint32_t level, const StoredFormat& stored,
                                   std::uint64_t declared) {
  const LevelLayout padded = level_layout(desc, level, 4, stored);
  const LevelLayout dense = level_layout(desc, level, 1, stored);
  LevelLayout padded_faces = dense;
  padded_faces.image_pitch = round_up(dense.image_pitch, 4);

  const std::uint64_t counted = desc.shape == Shape::cube ? 1 : padded.images;
  if (declared == padded.image_pitch * counted) return padded;
  if (declared == dense.image_pitch * counted) return desc.shape == Shape::cube ? padded_faces : dense;
  for (const std::uint64_t images : {padded.images, std::uint64_t{1}}) {
    for (const LevelLayout& layout : {padded, padded_faces, dense}) {
      if (declared == layout.image_pitch * images) return layout;
    }
  }
  return wrong_level_size(level, declared, padded.image_pitch * counted);
}

}  // namespace

Opened open_ktx1(Probe& probe, const ImageLimits& limits) {
  TS_ASSIGN(const Bytes start, probe.at(ktx1_identifier.size(), sizeof(Ktx1Header)));
  const bool big_endian = load_big_endian<std::uint32_t>(start, 0) == endianness_mark;
  std::array<std::uint32_t, sizeof(Ktx1Header) / 4> words{};
  for (std::size_t i = 0; i < words.size(); ++i) words[i] = load_ktx_word(start, 4 * i, big_endian);
  const auto header = std::bit_cast<Ktx1Header>(words);
  if (header.endianness != endianness_mark) return fail(ErrorCode::damaged, "its KTX header has no byte order mark");

  StoredFormat stored = gl_format(header.format, big_endian);
  ImageInfo info{.states_color_space = states_color_space(header.format), .container = "KTX"};
  describe_format(info, stored);
  TS_TRY(describe_ktx_shape(info, header.counts, probe.file(), limits));
  TS_TRY(read_ktx_metadata(info, probe, header_bytes, header.metadata_bytes, big_endian));
  if (const auto why = why_refused(stored)) return refusing_reader(probe.file(), std::move(info), *why);

  std::vector<LevelLayout> levels;
  std::uint64_t offset = header_bytes + header.metadata_bytes;
  for (std::uint32_t level = 0; level < info.desc.levels; ++level) {
    TS_ASSIGN(const Bytes size, probe.at(offset, 4));
    TS_ASSIGN(LevelLayout layout, layout_of_size(info.desc, level, stored, load_ktx_word(size, 0, big_endian)));
    layout.offset = offset + 4;
    offset = layout.offset + round_up(layout.images * layout.image_pitch, 4);
    levels.push_back(layout);
  }
  return layout_reader(probe.take_file(), std::move(info), std::move(levels), std::move(stored.decode));
}

}  // namespace texstream::image

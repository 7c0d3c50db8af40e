#include "core/error.hpp"
#include "image/basis/containers.hpp"
#include "image/codecs.hpp"
#include "image/ktx.hpp"
#include "image/supercompression.hpp"
#include "image/texel_codec.hpp"

namespace texstream::image {
namespace {

/// The start of the data format descriptor.
struct Descriptor {
  std::uint32_t total_bytes, type, version_and_size;
  std::uint8_t color_model, primaries, transfer, flags;
};
constexpr std::uint8_t srgb_transfer = 2;
constexpr std::uint8_t premultiplied_flag = 1;
constexpr std::uint8_t etc1s_model = 163;
constexpr std::uint8_t uastc_model = 166;

class CompressedReader final : public Reader {
 public:
  struct Level {
    Ktx2IndexEntry entry;
    LevelLayout layout;
  };

  CompressedReader(std::unique_ptr<File> file, ImageInfo info, Ktx2Scheme scheme, std::vector<Level> levels,
                   RowDecoder decode)
      : Reader(file->name(), std::move(info)),
        file_(std::move(file)),
        scheme_(scheme),
        levels_(std::move(levels)),
        decode_(std::move(decode)) {}

 private:
  Result<void> fill(Parts parts, std::pmr::memory_resource& scratch) override {
    std::uint64_t total = 0;
    for (const LevelPart& part : parts) total += levels_[part.level].entry.stored_bytes;
    const ScratchBuffer compressed(scratch, total);
    TS_TRY(fetch(parts, compressed.bytes()));

    const ScratchBuffer plain(scratch, decode_ ? levels_[parts.front().level].layout.unpadded_bytes() : 0);
    ZstdDecoder zstd;
    for (const LevelPart& part : parts) {
      const auto& [entry, layout] = levels_[part.level];
      total -= entry.stored_bytes;
      const Bytes in = compressed.bytes().subspan(total, entry.stored_bytes);
      const MutableBytes out = decode_ ? plain.bytes().first(layout.unpadded_bytes()) : part.out;
      if (scheme_ == Ktx2Scheme::zstd) {
        TS_TRY(zstd.decode(in, out));
      } else if constexpr (TEXSTREAM_ZLIB) {
        TS_TRY(decode_zlib(in, out));
      }
      if (decode_) decode_rows(decode_, layout, out, part.out);
    }
    return {};
  }

  // Smallest level first, as in the file, where consecutive levels touch and so take one read.
  Result<void> fetch(Parts parts, MutableBytes out) {
    for (auto part = parts.rbegin(); part != parts.rend();) {
      const std::uint64_t start = levels_[part->level].entry.offset;
      std::uint64_t size = 0;
      for (; part != parts.rend() && levels_[part->level].entry.offset == start + size; ++part) {
        size += levels_[part->level].entry.stored_bytes;
      }
      TS_TRY(file_->read(start, out.first(size)));
      out = out.subspan(size);
    }
    return {};
  }

  std::unique_ptr<File> file_;
  Ktx2Scheme scheme_;
  std::vector<Level> levels_;
  RowDecoder decode_;
};

std::optional<std::string> basis_kind(const Ktx2Header& header, const Descriptor& descriptor) {
  if (header.format != 0) return std::nullopt;
  switch (descriptor.color_model) {
    case etc1s_model: return "ETC1S";
    case uastc_model: return "UASTC";
    case 167: return "UASTC HDR 4x4";
    case 168: return "UASTC HDR 6x6";
    case 169: return "XUASTC LDR";
    default: break;
  }
  if (header.scheme != Ktx2Scheme::basis_lz) return std::nullopt;
  return concat("colour model ", std::uint32_t{descriptor.color_model});
}

Result<std::vector<Ktx2IndexEntry>> read_index(Probe& probe, std::uint32_t levels) {
  TS_ASSIGN(const Bytes bytes, probe.at(ktx2_index_offset, levels * sizeof(Ktx2IndexEntry)));
  std::vector<Ktx2IndexEntry> index(levels);
  std::memcpy(index.data(), bytes.data(), bytes.size());
  const std::uint64_t size = probe.file().size();
  for (const Ktx2IndexEntry& entry : index) {
    if (entry.offset < ktx2_index_offset + bytes.size())
      return fail(ErrorCode::damaged, "a level lies inside its header");
    if (!lies_within(entry.offset, entry.stored_bytes, size)) return cut_short(size, entry.offset + entry.stored_bytes);
  }
  return index;
}

Opened open_raw(Probe& probe, ImageInfo info, const StoredFormat& stored, std::span<const Ktx2IndexEntry> index) {
  std::vector<LevelLayout> levels(index.size());
  for (std::uint32_t level = 0; level < index.size(); ++level) {
    levels[level] = level_layout(info.desc, level, 1, stored);
    levels[level].offset = index[level].offset;
    const std::uint64_t needed = levels[level].unpadded_bytes();
    if (index[level].stored_bytes != needed) return wrong_level_size(level, index[level].stored_bytes, needed);
  }
  return layout_reader(probe.take_file(), std::move(info), std::move(levels), stored.decode);
}

Opened open_compressed(Probe& probe, ImageInfo info, const StoredFormat& stored, std::span<const Ktx2IndexEntry> index,
                       Ktx2Scheme scheme) {
  const std::uint64_t greatest_ratio = scheme == Ktx2Scheme::zstd ? greatest_zstd_ratio : greatest_zlib_ratio;
  std::vector<CompressedReader::Level> levels;
  for (std::uint32_t level = 0; level < index.size(); ++level) {
    const Ktx2IndexEntry& entry = index[level];
    const LevelLayout layout = level_layout(info.desc, level, 1, stored);
    const std::uint64_t needed = layout.unpadded_bytes();
    if (entry.plain_bytes != needed) return wrong_level_size(level, entry.plain_bytes, needed);
    if (needed / greatest_ratio > entry.stored_bytes || entry.stored_bytes > 2 * needed + 64_KiB) {
      return fail(ErrorCode::damaged, "the ", entry.stored_bytes, " compressed bytes of level ", level,
                  " cannot stand for ", needed);
    }
    info.scratch_bytes += entry.stored_bytes;
    levels.push_back({entry, layout});
  }
  if (stored.decode) info.scratch_bytes += levels.front().layout.unpadded_bytes();
  info.revision = probe.file().revision();
  return std::make_unique<CompressedReader>(probe.take_file(), std::move(info), scheme, std::move(levels),
                                            stored.decode);
}

Opened open_levels(Probe& probe, ImageInfo info, const StoredFormat& stored, std::span<const Ktx2IndexEntry> index,
                   Ktx2Scheme scheme) {
  if (scheme == Ktx2Scheme::none) return open_raw(probe, std::move(info), stored, index);
  if (scheme == Ktx2Scheme::zlib && TEXSTREAM_ZLIB == 0) {
    return refusing_reader(
        probe.file(), std::move(info),
        "it is compressed with zlib; save it with zstd, or configure texstream with -DTEXSTREAM_ZLIB=ON");
  }
  if (scheme == Ktx2Scheme::zstd || scheme == Ktx2Scheme::zlib) {
    return open_compressed(probe, std::move(info), stored, index, scheme);
  }
  return refusing_reader(probe.file(), std::move(info),
                         concat("its supercompression scheme, ", static_cast<std::uint32_t>(scheme),
                                ", is not supported; save it with zstd, zlib or none"));
}

/// Basis Universal always codes four channels. The descriptor's samples say which of them hold the texture's.
[[maybe_unused]] Result<Swizzle> read_basis_channels(Probe& probe, const Ktx2Header& header, std::uint8_t color_model) {
  constexpr std::uint32_t first_sample = 28;
  constexpr std::uint32_t sample_bytes = 16;
  const std::uint32_t samples = (std::max(header.descriptor_bytes, first_sample) - first_sample) / sample_bytes;
  if (samples == 0) return fail(ErrorCode::damaged, "its data format descriptor names no channels");
  TS_ASSIGN(const Bytes bytes, probe.at(header.descriptor_offset, first_sample + std::min(samples, 2U) * sample_bytes));
  const auto channel = [&](std::uint32_t i) {
    return load<std::uint8_t>(bytes, first_sample + i * sample_bytes + 3) % 16;
  };
  constexpr Swizzle green_in_alpha{Channel::r, Channel::a, Channel::zero, Channel::one};
  if (color_model == etc1s_model) {
    enum : std::uint8_t { rrr = 3, ggg = 4 };
    if (samples == 1) return channel(0) == rrr ? grey : opaque;
    return channel(1) == ggg ? green_in_alpha : Swizzle{};
  }
  enum : std::uint8_t { rgb = 0, rrr = 4, rrrg = 5, rg = 6 };
  switch (channel(0)) {
    case rgb: return opaque;
    case rrr: return grey;
    case rrrg: return green_in_alpha;
    case rg: return Swizzle{Channel::r, Channel::g, Channel::zero, Channel::one};
    default: return Swizzle{};
  }
}

/// Takes an `info` whose stored_format is the kind of Basis Universal.
Opened open_basis(Probe& probe, ImageInfo info, const Ktx2Header& header, const Descriptor& descriptor,
                  [[maybe_unused]] std::span<const Ktx2IndexEntry> index, [[maybe_unused]] const ImageLimits& limits) {
  const bool is_etc1s = descriptor.color_model == etc1s_model;
  const auto refuse = [&](const std::string& why) { return refusing_reader(probe.file(), info, why); };
  if (!is_etc1s && descriptor.color_model != uastc_model) return refuse(basis::why_kind_is_refused(info.stored_format));
  if (is_etc1s != (header.scheme == Ktx2Scheme::basis_lz)) {
    return refuse(basis::why_kind_is_refused(is_etc1s ? "ETC1S without BasisLZ" : "UASTC with BasisLZ"));
  }
  if constexpr (TEXSTREAM_BASIS) {
    TS_ASSIGN(const Swizzle channels, read_basis_channels(probe, header, descriptor.color_model));
    info.desc.swizzle = compose(channels, info.desc.swizzle);
    info.desc.format = descriptor.transfer == srgb_transfer ? Format::rgba8_srgb : Format::rgba8_unorm;
    TS_TRY(check_header(info.desc, limits));
    if (is_etc1s) return basis::open_ktx2_etc1s(probe, std::move(info), index);

    ImageInfo stored = info;
    stored.desc.format = basis::uastc_stand_in;
    std::string name = probe.file().name();
    TS_ASSIGN(auto blocks, open_levels(probe, std::move(stored), {basis::uastc_stand_in}, index, header.scheme));
    info.refusal = blocks->info().refusal;
    return basis::uastc_reader(std::move(blocks), std::move(name), std::move(info));
  } else {
    return refuse("it is Basis Universal; configure texstream with -DTEXSTREAM_BASIS=ON, or register a Decoder for it");
  }
}

// Reads the descriptor and the metadata into `info`, and returns the former.
Result<Descriptor> read_description(Probe& probe, const Ktx2Header& header, ImageInfo& info) {
  Descriptor descriptor{};
  if (header.descriptor_bytes >= sizeof descriptor) {
    TS_ASSIGN(const Bytes bytes, probe.at(header.descriptor_offset, sizeof descriptor));
    descriptor = load<Descriptor>(bytes, 0);
  }
  // A format without an sRGB variant can still be marked so, and then is what a picture is: sRGB if it is colour.
  const Numeric numeric = format_info(info.desc.format).numeric;
  info.states_color_space = numeric != Numeric::unorm || descriptor.transfer != srgb_transfer;
  info.premultiplied = (descriptor.flags & premultiplied_flag) != 0;
  TS_TRY(read_ktx_metadata(info, probe, header.metadata_offset, header.metadata_bytes, false));
  return descriptor;
}

}  // namespace

Opened open_ktx2(Probe& probe, const ImageLimits& limits) {
  TS_ASSIGN(const Bytes start, probe.at(0, ktx2_index_offset));
  const auto header = load<Ktx2Header>(start, ktx2_identifier.size());
  const StoredFormat stored = vulkan_format(header.format);
  ImageInfo info{.container = "KTX2"};
  describe_format(info, stored);
  TS_TRY(describe_ktx_shape(info, header.counts, probe.file(), limits));

  // The index, the descriptor and the metadata follow each other, so one read fetches all three.
  const std::uint64_t header_end = std::max(std::uint64_t{header.descriptor_offset} + header.descriptor_bytes,
                                            std::uint64_t{header.metadata_offset} + header.metadata_bytes);
  if (header_end <= 64_KiB) TS_TRY(probe.at(0, header_end));
  TS_ASSIGN(const std::vector<Ktx2IndexEntry> index, read_index(probe, info.desc.levels));
  TS_ASSIGN(const Descriptor descriptor, read_description(probe, header, info));

  if (std::optional<std::string> kind = basis_kind(header, descriptor)) {
    info.stored_format = *std::move(kind);
    return open_basis(probe, std::move(info), header, descriptor, index, limits);
  }
  if (const auto why = why_refused(stored)) return refusing_reader(probe.file(), std::move(info), *why);
  return open_levels(probe, std::move(info), stored, index, header.scheme);
}

}  // namespace texstream::image

// TIFF and BigTIFF, through libtiff. The picture is the first page, at its full depth.
#include "image/codecs.hpp"
#include "image/samples.hpp"
#include "image/supercompression.hpp"
#include "image/tiff_file.hpp"

namespace texstream::image::tiff {
namespace {

/// How a page is stored. A strip is treated as a tile that is as wide as the page.
struct Page {
  /// Before `orientation` is applied.
  Extent extent;
  std::uint16_t orientation = ORIENTATION_TOPLEFT;
  std::uint16_t compression = COMPRESSION_NONE;
  SampleFormat samples = {};
  bool premultiplied = false;
  /// All that the file holds, of which samples.channels() are used.
  std::uint16_t samples_per_texel = 1;
  bool is_planar = false;
  bool is_tiled = false;
  Extent tile = {};
  /// libtiff itself turns the page into RGBA8, as it must for subsampled YCbCr and for Lab.
  bool is_converted = false;

  [[nodiscard]] std::uint32_t planes() const { return is_planar ? samples.channels() : 1; }
  [[nodiscard]] std::uint64_t tile_row_bytes() const {
    return divide_up(std::uint64_t{tile.width} * (is_planar ? 1 : samples_per_texel) * samples.bits, 8);
  }
  [[nodiscard]] std::uint64_t tile_bytes() const { return tile_row_bytes() * tile.height; }
  [[nodiscard]] std::uint64_t channel_bytes(Extent area) const {
    return area.height * divide_up(std::uint64_t{area.width} * samples.bits, 8);
  }
  [[nodiscard]] std::uint64_t texel_bytes() const { return packed_bytes(samples.texel_format(), extent); }
  /// The stored rows are the columns of the picture.
  [[nodiscard]] bool is_transposed() const { return orientation >= ORIENTATION_LEFTTOP; }

  friend bool operator==(const Page&, const Page&) = default;
};

Result<void> read_depth(const TiffFile& file, SampleFormat& samples) {
  const std::uint32_t bits = samples.bits = file.field<std::uint16_t>(TIFFTAG_BITSPERSAMPLE);
  const auto kind = file.field<std::uint16_t>(TIFFTAG_SAMPLEFORMAT);
  if ((kind == SAMPLEFORMAT_UINT || kind == SAMPLEFORMAT_VOID) && ((bits >= 1 && bits <= 16) || bits == 32)) {
    samples.numeric = Numeric::unorm;
  } else if (kind == SAMPLEFORMAT_INT && (bits == 8 || bits == 16 || bits == 32)) {
    samples.numeric = Numeric::snorm;
  } else if (kind == SAMPLEFORMAT_IEEEFP && (bits == 16 || bits == 32 || bits == 64)) {
    samples.numeric = Numeric::sfloat;
  } else {
    return fail(ErrorCode::unsupported, "its samples have ", bits, " bits in sample format ", kind,
                "; save it with integers of 8 or 16 bits, or with floats of 16 or 32");
  }
  return {};
}

Result<Palette> read_palette(const TiffFile& file, std::uint32_t bits) {
  std::array<std::uint16_t*, 3> planes{};
  if (bits > 16 || TIFFGetField(file.get(), TIFFTAG_COLORMAP, planes.data(), &planes[1], &planes[2]) == 0) {
    return fail(ErrorCode::damaged, "it is a palette picture without a palette");
  }
  Palette palette(std::size_t{1} << bits, 0xFF000000);
  // The entries should have 16 bits, but old writers stored 8.
  const bool is_wide = std::ranges::any_of(
      planes, [&](const std::uint16_t* plane) { return std::ranges::max(std::span(plane, palette.size())) > 255; });
  for (std::size_t c = 0; c < planes.size(); ++c) {
    for (std::size_t i = 0; i < palette.size(); ++i) {
      palette[i] |= (std::uint32_t{planes[c][i]} >> (is_wide ? 8U : 0U)) << (8 * c);
    }
  }
  return palette;
}

Result<void> read_color_model(const TiffFile& file, Page& page) {
  SampleFormat& samples = page.samples;
  const std::uint16_t if_absent = page.samples_per_texel >= 3 ? PHOTOMETRIC_RGB : PHOTOMETRIC_MINISBLACK;
  const auto photometric = file.field<std::uint16_t>(TIFFTAG_PHOTOMETRIC, if_absent);
  if (photometric == PHOTOMETRIC_MINISWHITE || photometric == PHOTOMETRIC_MINISBLACK) {
    samples.model = ColorModel::grey;
    samples.zero_is_white = photometric == PHOTOMETRIC_MINISWHITE;
  } else if (photometric == PHOTOMETRIC_PALETTE) {
    samples.model = ColorModel::palette;
    TS_ASSIGN(samples.palette, read_palette(file, samples.bits));
  } else if (photometric == PHOTOMETRIC_SEPARATED && file.field<std::uint16_t>(TIFFTAG_INKSET) == INKSET_CMYK) {
    samples.model = ColorModel::cmyk;
    samples.zero_is_white = true;
  } else if (photometric != PHOTOMETRIC_RGB) {
    std::array<char, 1024> reason{};
    page.is_converted = (photometric == PHOTOMETRIC_YCBCR || photometric == PHOTOMETRIC_CIELAB) && samples.bits == 8 &&
                        samples.numeric == Numeric::unorm && TIFFRGBAImageOK(file.get(), reason.data()) != 0;
    if (!page.is_converted) {
      return fail(ErrorCode::unsupported, "its colours (photometric interpretation ", photometric, " at ", samples.bits,
                  " bits) are not read; convert it to RGB");
    }
  }
  if (page.samples_per_texel < samples.color_channels()) {
    return fail(ErrorCode::damaged, "it has only ", page.samples_per_texel, " samples for the ",
                samples.color_channels(), " of its colours");
  }
  return {};
}

// The first extra sample is alpha even if its meaning is unspecified, which is how Photoshop saves an alpha channel.
void read_alpha(const TiffFile& file, Page& page) {
  page.samples.has_alpha = !page.is_converted && page.samples_per_texel > page.samples.color_channels();
  std::uint16_t count = 0;
  std::uint16_t* meanings = nullptr;
  TIFFGetFieldDefaulted(file.get(), TIFFTAG_EXTRASAMPLES, &count, &meanings);
  page.premultiplied = page.samples.has_alpha && count > 0 && meanings[0] == EXTRASAMPLE_ASSOCALPHA;
}

Result<void> read_tiling(const TiffFile& file, const ImageLimits& limits, Page& page) {
  page.is_planar = file.field<std::uint16_t>(TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE;
  page.is_tiled = TIFFIsTiled(file.get()) != 0;
  page.tile = {page.extent.width, std::min(file.field<std::uint32_t>(TIFFTAG_ROWSPERSTRIP), page.extent.height)};
  if (page.is_tiled) {
    page.tile = {file.field<std::uint32_t>(TIFFTAG_TILEWIDTH), file.field<std::uint32_t>(TIFFTAG_TILELENGTH)};
  }
  if (page.tile.width == 0 || page.tile.height == 0) return fail(ErrorCode::damaged, "its strips or tiles are empty");
  // A tile may be larger than its page, and may hold any number of channels.
  if (page.tile_row_bytes() > limits.max_decoded_bytes / page.tile.height / page.planes()) {
    return fail(ErrorCode::limit_exceeded, "its strips or tiles of ", page.tile, " decode to more than the limit of ",
                limits.max_decoded_bytes, " bytes (ImageLimits::max_decoded_bytes)");
  }
  return {};
}

// DNG and most other camera raw files are TIFFs whose first page is a thumbnail, with the picture in a subdirectory.
bool is_thumbnail(const TiffFile& file) {
  std::uint16_t count = 0;
  std::uint64_t* offsets = nullptr;
  return (file.field<std::uint32_t>(TIFFTAG_SUBFILETYPE) & FILETYPE_REDUCEDIMAGE) != 0 &&
         TIFFGetField(file.get(), TIFFTAG_SUBIFD, &count, &offsets) != 0 && count > 0;
}

Result<Page> open_page(TiffFile& file, const ImageLimits& limits) {
  TS_TRY(file.open(limits));
  Page page{.extent = {file.field<std::uint32_t>(TIFFTAG_IMAGEWIDTH), file.field<std::uint32_t>(TIFFTAG_IMAGELENGTH)},
            .orientation = file.field<std::uint16_t>(TIFFTAG_ORIENTATION),
            .compression = file.field<std::uint16_t>(TIFFTAG_COMPRESSION),
            .samples_per_texel = file.field<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL)};
  if (TIFFIsCODECConfigured(page.compression) == 0) {
    return fail(ErrorCode::unsupported, "this libtiff lacks its compression, number ", page.compression,
                "; save it with LZW or ZIP");
  }
  if (file.field<std::uint32_t>(TIFFTAG_IMAGEDEPTH) > 1) {
    return fail(ErrorCode::unsupported, "it is a volume; save it as KTX2 or DDS");
  }
  if (is_thumbnail(file)) {
    return fail(ErrorCode::unsupported,
                "its first page is only a thumbnail, as in camera raw; export it as a plain TIFF");
  }
  TS_TRY(read_depth(file, page.samples));
  TS_TRY(read_color_model(file, page));
  read_alpha(file, page);
  TS_TRY(check_header({.format = page.samples.texel_format(), .extent = page.extent}, limits));
  TS_TRY(read_tiling(file, limits, page));
  return page;
}

/// No file that holds this many bytes of samples is shorter. Most compressions have no such bound.
std::uint64_t least_bytes(std::uint16_t compression, std::uint64_t stored) {
  switch (compression) {
    case COMPRESSION_NONE: return stored;
    case COMPRESSION_PACKBITS: return stored / 64;
    case COMPRESSION_LZW: return stored / 4096;
    case COMPRESSION_DEFLATE:
    case COMPRESSION_ADOBE_DEFLATE: return stored / greatest_zlib_ratio;
    default: return 0;
  }
}

Result<void> check_tiles_are_in_file(const TiffFile& file, const Page& page) {
  // A tile is stored and decoded whole, however small its page is. Only subsampled colour takes less than tile_bytes().
  const std::uint64_t stored = page.is_converted ? page.channel_bytes(page.tile) : page.planes() * page.tile_bytes();
  if (file.size() < least_bytes(page.compression, stored)) {
    return fail(ErrorCode::damaged, "the file is cut short: ", file.size(), " bytes cannot hold a strip or tile of ",
                page.tile, ", which decodes to ", stored);
  }
  const std::uint32_t count = page.is_tiled ? TIFFNumberOfTiles(file.get()) : TIFFNumberOfStrips(file.get());
  for (std::uint32_t tile = 0; tile < count; ++tile) {
    const std::uint64_t offset = TIFFGetStrileOffset(file.get(), tile);
    const std::uint64_t bytes = TIFFGetStrileByteCount(file.get(), tile);
    if (!lies_within(offset, bytes, file.size())) return cut_short(file.size(), offset + bytes);
  }
  return {};
}

/// Reads the tile whose first texel is `corner`, with one plane after another.
Result<void> read_tile(TiffFile& file, const Page& page, Offset corner, MutableBytes planes) {
  // The last strip ends with the page, whereas a tile is always whole.
  const std::uint32_t rows =
      page.is_tiled ? page.tile.height : std::min(page.tile.height, page.extent.height - corner.y);
  const auto size = static_cast<tmsize_t>(rows * page.tile_row_bytes());
  TIFF* const tiff = file.get();
  for (std::uint16_t plane = 0; plane < static_cast<std::uint16_t>(page.planes()); ++plane) {
    void* const out = &planes[plane * page.tile_bytes()];
    const tmsize_t read =
        page.is_tiled ? TIFFReadEncodedTile(tiff, TIFFComputeTile(tiff, corner.x, corner.y, 0, plane), out, size)
                      : TIFFReadEncodedStrip(tiff, TIFFComputeStrip(tiff, corner.y, plane), out, size);
    TS_TRY(file.check(read == size));
  }
  return {};
}

void place_tile(const Page& page, Offset corner, Bytes planes, MutableBytes texels) {
  const std::size_t texel_bytes = format_info(page.samples.texel_format()).block_bytes;
  const std::size_t width = std::min(page.tile.width, page.extent.width - corner.x);
  for (std::size_t y = 0; y < std::min(page.tile.height, page.extent.height - corner.y); ++y) {
    const Bytes row = planes.subspan(y * page.tile_row_bytes());
    ChannelRows channels;
    for (std::size_t c = 0; c < page.samples.channels(); ++c) {
      channels[c] =
          page.is_planar ? ChannelRow{row.subspan(c * page.tile_bytes())} : ChannelRow{row, c, page.samples_per_texel};
    }
    const std::size_t first_texel = (corner.y + y) * page.extent.width + corner.x;
    samples_to_texels(page.samples, channels, texels.subspan(first_texel * texel_bytes, width * texel_bytes));
  }
}

Result<void> read_in_stored_order(TiffFile& file, const Page& page, MutableBytes texels,
                                  std::pmr::memory_resource& scratch) {
  if (page.is_converted) {
    auto* const raster = reinterpret_cast<std::uint32_t*>(texels.data());
    constexpr int stop_on_error = 1;
    return file.check(TIFFReadRGBAImageOriented(file.get(), page.extent.width, page.extent.height, raster,
                                                page.orientation, stop_on_error) != 0);
  }
  const ScratchBuffer planes(scratch, page.planes() * page.tile_bytes());
  // Some of libtiff's decoders leave part of a damaged tile unwritten, and what the memory held must not show.
  std::ranges::fill(planes.bytes(), std::byte{0});
  for (std::uint64_t y = 0; y < page.extent.height; y += page.tile.height) {
    for (std::uint64_t x = 0; x < page.extent.width; x += page.tile.width) {
      const Offset corner{static_cast<std::uint32_t>(x), static_cast<std::uint32_t>(y)};
      TS_TRY(read_tile(file, page, corner, planes.bytes()));
      place_tile(page, corner, planes.bytes(), texels);
    }
  }
  return {};
}

// The name of an orientation says where the first stored row lies, and then the first column.
void turn_upright(const Page& page, Bytes stored, MutableBytes texels) {
  const auto is_one_of = [&](std::initializer_list<int> all) { return std::ranges::count(all, page.orientation) != 0; };
  const bool reverse_columns =
      is_one_of({ORIENTATION_TOPRIGHT, ORIENTATION_BOTRIGHT, ORIENTATION_RIGHTBOT, ORIENTATION_LEFTBOT});
  const bool reverse_rows =
      is_one_of({ORIENTATION_BOTRIGHT, ORIENTATION_BOTLEFT, ORIENTATION_RIGHTTOP, ORIENTATION_RIGHTBOT});
  const std::size_t width = page.extent.width;
  const std::size_t height = page.extent.height;
  const std::size_t texel_bytes = stored.size() / (width * height);
  for (std::size_t y = 0; y < height; ++y) {
    for (std::size_t x = 0; x < width; ++x) {
      const std::size_t column = reverse_columns ? width - 1 - x : x;
      const std::size_t row = reverse_rows ? height - 1 - y : y;
      const std::size_t to = page.is_transposed() ? column * height + row : row * width + column;
      std::memcpy(&texels[to * texel_bytes], &stored[(y * width + x) * texel_bytes], texel_bytes);
    }
  }
}

Result<void> decode_page(const Page& page, const ImageLimits& limits, Bytes encoded, MutableBytes texels,
                         std::pmr::memory_resource& scratch) {
  TiffFile file(fetch_from(encoded), encoded.size(), encoded);
  TS_ASSIGN(const Page found, open_page(file, limits));
  if (found != page) return changed_while_read();
  if (page.orientation == ORIENTATION_TOPLEFT) return read_in_stored_order(file, page, texels, scratch);
  const ScratchBuffer stored(scratch, texels.size());
  TS_TRY(read_in_stored_order(file, page, stored.bytes(), scratch));
  turn_upright(page, stored.bytes(), texels);
  return {};
}

}  // namespace
}  // namespace texstream::image::tiff

namespace texstream::image {

Result<Picture> probe_tiff(Probe& probe, const ImageLimits& limits) {
  tiff::TiffFile file(fetch_from(probe), probe.file().size());
  TS_ASSIGN(const tiff::Page page, tiff::open_page(file, limits));
  TS_TRY(tiff::check_tiles_are_in_file(file, page));
  const TIFFCodec* codec = page.compression == COMPRESSION_NONE ? nullptr : TIFFFindCODEC(page.compression);
  const std::uint64_t turning_bytes = page.orientation == ORIENTATION_TOPLEFT ? 0 : page.texel_bytes();
  return Picture{.container = "TIFF",
                 .stored_format = concat(page.samples.name(), codec != nullptr ? concat(" ", codec->name) : ""),
                 .extent = page.is_transposed() ? Extent{page.extent.height, page.extent.width} : page.extent,
                 .format = page.samples.texel_format(),
                 .swizzle = page.samples.swizzle(),
                 .premultiplied = page.premultiplied,
                 .least_file_bytes = tiff::least_bytes(page.compression, page.channel_bytes(page.extent)),
                 .scratch_bytes = page.planes() * page.tile_bytes() + turning_bytes,
                 .decode = std::bind_front(tiff::decode_page, page, limits)};
}

}  // namespace texstream::image

// OpenEXR. The picture is the display window of the best set of channels, at its largest level.
#include <Iex.h>
#include <ImfAttribute.h>
#include <ImfChannelList.h>
#include <ImfFrameBuffer.h>
#include <ImfHeader.h>
#include <ImfIO.h>
#include <ImfInputPart.h>
#include <ImfMultiPartInputFile.h>
#include <ImfPartType.h>
#include <ImfRgbaFile.h>
#include <ImfVersion.h>
#include <ImfXdr.h>

#include "core/error.hpp"
#include "image/codecs.hpp"
#include "image/exr_channels.hpp"
#include "image/fetch.hpp"
#include "image/supercompression.hpp"

namespace texstream::image::exr {
namespace {

/// Lets OpenEXR read through a function. Its faults travel as exceptions, so the first is kept here too.
class Stream final : public Imf::IStream {
 public:
  explicit Stream(Fetch fetch) : Imf::IStream("data"), fetch_(std::move(fetch)) {}

  bool read(char* out, int count) override {
    const Result<Bytes> bytes = fetch_(position_, static_cast<std::uint64_t>(count));
    if (!bytes) {
      if (!fault_) fault_ = bytes.error();
      throw Iex::InputExc("unreadable");
    }
    copy_bytes(*bytes, std::as_writable_bytes(std::span(out, bytes->size())));
    position_ += bytes->size();
    return true;
  }
  std::uint64_t tellg() override { return position_; }
  void seekg(std::uint64_t position) override { position_ = position; }

  /// The next byte, which stays unread.
  char peek() {
    char next = 0;
    read(&next, 1);
    --position_;
    return next;
  }

  template <class Work>
  auto guarded(Work work) -> decltype(work()) {
    try {
      return work();
    } catch (const Iex::BaseExc& exception) {
      return fault_ ? *fault_ : fail(ErrorCode::damaged, "its OpenEXR data is damaged: ", exception.what());
    }
  }

 private:
  Fetch fetch_;
  std::uint64_t position_ = 0;
  std::optional<Error> fault_;
};

/// A window includes its last row and column.
Extent extent_of(const Imath::Box2i& window) {
  return {static_cast<std::uint32_t>(window.size().x) + 1, static_cast<std::uint32_t>(window.size().y) + 1};
}

struct Layout {
  int part = 0;
  ChannelSet channels;
  /// The texels that are stored. A cropped render has fewer than it shows, and one with overscan has more.
  Imath::Box2i data;
  Imath::Box2i display;
  Imf::Compression compression = Imf::NO_COMPRESSION;

  [[nodiscard]] Format format() const {
    if (channels.names.size() == 1) return channels.half ? Format::r16_float : Format::r32_float;
    if (channels.names.size() == 2) return channels.half ? Format::rg16_float : Format::rg32_float;
    return channels.half ? Format::rgba16_float : Format::rgba32_float;
  }
  [[nodiscard]] std::uint64_t data_bytes() const { return packed_bytes(format(), extent_of(data)); }
};

Result<void> read_data_window(Stream& stream, const Layout& layout, MutableBytes texels) {
  const Imath::Box2i& window = layout.data;
  const std::vector<std::string>& names = layout.channels.names;
  const std::size_t width = extent_of(window).width;
  if (names.empty()) {
    Imf::RgbaInputFile file(stream, 0);
    if (file.dataWindow() != window) return changed_while_read();
    file.setFrameBuffer(Imf::ComputeBasePointer(reinterpret_cast<Imf::Rgba*>(texels.data()), window), 1, width);
    file.readPixels(window.min.y, window.max.y);
    return {};
  }
  Imf::MultiPartInputFile file(stream, 0);
  if (layout.part >= file.parts() || file.header(layout.part).dataWindow() != window) return changed_while_read();
  const std::size_t channel_bytes = layout.channels.half ? 2 : 4;
  const std::size_t texel_bytes = channel_bytes * names.size();
  Imf::FrameBuffer frame;
  for (std::size_t c = 0; c < names.size(); ++c) {
    frame.insert(names[c], Imf::Slice::Make(layout.channels.half ? Imf::HALF : Imf::FLOAT, &texels[c * channel_bytes],
                                            window, texel_bytes, texel_bytes * width, 1, 1, c == 3 ? 1.0 : 0.0));
  }
  Imf::InputPart part(file, layout.part);
  part.setFrameBuffer(frame);
  part.readPixels(window.min.y, window.max.y);
  return {};
}

/// Copies what the two windows share, and makes the rest of the display window zero.
void place_in_display_window(const Layout& layout, Bytes stored, MutableBytes texels) {
  std::ranges::fill(texels, std::byte{0});
  const Imath::Box2i& data = layout.data;
  const Imath::Box2i& display = layout.display;
  const Imath::Box2i shared({std::max(data.min.x, display.min.x), std::max(data.min.y, display.min.y)},
                            {std::min(data.max.x, display.max.x), std::min(data.max.y, display.max.y)});
  if (shared.isEmpty()) return;
  const std::size_t texel_bytes = format_info(layout.format()).block_bytes;
  for (int y = shared.min.y; y <= shared.max.y; ++y) {
    const auto offset_in = [&](const Imath::Box2i& window) {
      const auto row = static_cast<std::size_t>(y - window.min.y);
      return (row * extent_of(window).width + static_cast<std::size_t>(shared.min.x - window.min.x)) * texel_bytes;
    };
    std::memcpy(&texels[offset_in(display)], &stored[offset_in(data)], extent_of(shared).width * texel_bytes);
  }
}

Result<void> decode_part(const Layout& layout, Bytes encoded, MutableBytes texels, std::pmr::memory_resource& scratch) {
  Stream stream(fetch_from(encoded));
  const auto read_into = [&](MutableBytes out) {
    return stream.guarded([&] { return read_data_window(stream, layout, out); });
  };
  if (layout.data == layout.display) return read_into(texels);
  const ScratchBuffer stored(scratch, layout.data_bytes());
  TS_TRY(read_into(stored.bytes()));
  place_in_display_window(layout, stored.bytes(), texels);
  return {};
}

// With a margin: it is there to catch absurd sizes.
std::uint64_t greatest_ratio(Imf::Compression compression) {
  if (compression == Imf::NO_COMPRESSION) return 1;
  return greatest_zlib_ratio * (compression >= Imf::DWAA_COMPRESSION ? 256 : 2);
}

// OpenEXR allocates what an attribute claims before it reads any of it, so this pass goes over a header first.
Result<void> check_attribute_sizes(Stream& stream, int version, std::uint64_t file_bytes) {
  const auto read_name = [&] {
    std::array<char, Imf::Name::SIZE + 1> name{};
    Imf::Xdr::read<Imf::StreamIO>(stream, Imf::Name::MAX_LENGTH, name.data());
    return std::string(name.data());
  };
  Imf::staticInitialize();
  while (!read_name().empty()) {
    const std::string type = read_name();
    std::uint32_t size = 0;
    Imf::Xdr::read<Imf::StreamIO>(stream, size);
    const std::uint64_t end = stream.tellg() + size;
    if (end > file_bytes || size > INT32_MAX) return cut_short(file_bytes, end);
    if (Imf::Attribute::knownType(type.c_str())) {
      // OpenEXR goes on from the end of the value, even if that is not where the size says.
      const std::unique_ptr<Imf::Attribute> attribute(Imf::Attribute::newAttribute(type.c_str()));
      attribute->readValueFrom(stream, static_cast<int>(size), version);
    } else {
      stream.seekg(end);
    }
  }
  return {};
}

// A tile may be larger than its picture, and is decoded with every channel of its part.
Result<void> check_tile_size(const Imf::Header& header, const ImageLimits& limits) {
  if (!header.hasTileDescription()) return {};
  std::uint64_t texel_bytes = 0;
  for (auto channel = header.channels().begin(); channel != header.channels().end(); ++channel) {
    texel_bytes += channel.channel().type == Imf::HALF ? 2U : 4U;
  }
  const Extent tile{header.tileDescription().xSize, header.tileDescription().ySize};
  if (std::uint64_t{tile.width} * tile.height <= limits.max_decoded_bytes / texel_bytes) return {};
  return fail(ErrorCode::limit_exceeded, "its tiles of ", tile, " decode to more than the limit of ",
              limits.max_decoded_bytes, " bytes (ImageLimits::max_decoded_bytes)");
}

Result<Layout> layout_of_part(const Imf::Header& header, int version, int part, const ImageLimits& limits) {
  const bool is_multi_part = Imf::isMultiPart(version);
  if (is_multi_part ? header.hasType() && Imf::isDeepData(header.type()) : Imf::isNonImage(version)) {
    return fail(ErrorCode::unsupported, "it is a deep OpenEXR file; flatten it first");
  }
  header.sanityCheck(is_multi_part ? header.hasTileDescription() : Imf::isTiled(version), is_multi_part);
  TS_ASSIGN(ChannelSet channels, choose_channels(header, is_multi_part ? std::optional(part) : std::nullopt));
  TS_TRY(check_tile_size(header, limits));
  return Layout{part, std::move(channels), header.dataWindow(), header.displayWindow(), header.compression()};
}

// Reads the headers alone, since opening the file already allocates by what they claim.
Result<Layout> choose_part(Stream& stream, int version, std::uint64_t file_bytes, const ImageLimits& limits) {
  const auto read_header = [&]() -> Result<Imf::Header> {
    const std::uint64_t start = stream.tellg();
    TS_TRY(check_attribute_sizes(stream, version, file_bytes));
    stream.seekg(start);
    Imf::Header header;
    header.readFrom(stream, version);
    return header;
  };
  stream.seekg(8);
  TS_ASSIGN(const Imf::Header first, read_header());
  Result<Layout> best = layout_of_part(first, version, 0, limits);
  // An empty header ends the list.
  for (int part = 1; Imf::isMultiPart(version) && stream.peek() != 0; ++part) {
    TS_ASSIGN(const Imf::Header header, read_header());
    Result<Layout> found = layout_of_part(header, version, part, limits);
    if (found && (!best || found->channels.rank < best->channels.rank)) best = std::move(found);
  }
  return best;
}

}  // namespace
}  // namespace texstream::image::exr

namespace texstream::image {

Result<Picture> probe_exr(Probe& probe, const ImageLimits& limits) {
  TS_ASSIGN(const Bytes start, probe.at(0, 8));
  const auto version = load<std::int32_t>(start, 4);
  exr::Stream stream(fetch_from(probe));
  TS_ASSIGN(const exr::Layout layout,
            stream.guarded([&] { return exr::choose_part(stream, version, probe.file().size(), limits); }));
  // What is stored gets decoded too, and may be far larger than what is shown.
  const Extent stored = exr::extent_of(layout.data);
  TS_TRY(check_header({.format = layout.format(), .extent = stored}, limits));
  const Swizzle& swizzle = layout.channels.swizzle;
  const bool has_alpha = swizzle.a != Channel::one;
  return Picture{.container = "EXR",
                 .stored_format = concat(swizzle.g == Channel::g ? "RGB" : "Y", has_alpha ? "A" : "",
                                         layout.channels.half ? " half" : " float"),
                 .extent = exr::extent_of(layout.display),
                 .format = layout.format(),
                 .swizzle = swizzle,
                 .premultiplied = has_alpha,
                 .least_file_bytes = packed_bytes(Format::r16_float, stored) / exr::greatest_ratio(layout.compression),
                 .scratch_bytes = layout.data == layout.display ? 0 : layout.data_bytes(),
                 .decode = std::bind_front(exr::decode_part, layout)};
}

}  // namespace texstream::image

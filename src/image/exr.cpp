// OpenEXR. The picture is the data window of the first part, at its largest level.
#include <array>
#include <set>

#include <Iex.h>
#include <ImfChannelList.h>
#include <ImfFrameBuffer.h>
#include <ImfHeader.h>
#include <ImfIO.h>
#include <ImfInputFile.h>
#include <ImfRgbaFile.h>
#include <ImfVersion.h>

#include "core/error.hpp"
#include "image/codecs.hpp"
#include "image/supercompression.hpp"

namespace texstream::image {
namespace {

/// Lets OpenEXR read through a function. Its faults travel as exceptions, so the first is kept here too.
class Stream final : public Imf::IStream {
 public:
  using Fetch = std::function<Result<Bytes>(std::uint64_t offset, std::uint64_t count)>;
  explicit Stream(Fetch fetch) : Imf::IStream("data"), fetch_(std::move(fetch)) {}

  bool read(char* out, int count) override {
    const Result<Bytes> bytes = fetch_(position_, static_cast<std::uint64_t>(count));
    if (!bytes) {
      if (!fault_) fault_ = bytes.error();
      throw Iex::InputExc("unreadable");
    }
    std::ranges::copy(as_text(*bytes), out);
    position_ += bytes->size();
    return true;
  }
  std::uint64_t tellg() override { return position_; }
  void seekg(std::uint64_t position) override { position_ = position; }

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

struct Layout {
  Imath::Box2i window;
  /// The file's name for each channel that is delivered. None for luminance with chroma, which the library combines.
  std::vector<std::string> channels = {};
  Swizzle swizzle = {};
  bool half = true;
};

std::optional<Layout> layout_of_layer(const Imf::Header& header, const std::string& prefix) {
  const auto has = [&](const char* name) { return header.channels().findChannel(prefix + name) != nullptr; };
  const auto named = [&](std::vector<std::string> names, Swizzle swizzle) {
    for (std::string& name : names) name.insert(0, prefix);
    return Layout{header.dataWindow(), std::move(names), swizzle};
  };
  if (has("R") || has("G") || has("B")) return named({"R", "G", "B", "A"}, has("A") ? Swizzle{} : opaque);
  if (has("r") && has("g") && has("b")) return named({"r", "g", "b", "a"}, has("a") ? Swizzle{} : opaque);
  if (has("X") && has("Y") && has("Z")) return named({"X", "Y", "Z", "A"}, has("A") ? Swizzle{} : opaque);
  if (has("Y") && has("RY") && prefix.empty()) return named({}, has("A") ? Swizzle{} : opaque);
  if (has("Y")) return has("A") ? named({"Y", "A"}, grey_alpha) : named({"Y"}, grey);
  return std::nullopt;
}

Result<Layout> choose_channels(const Imf::Header& header) {
  std::set<std::string> layers;
  header.channels().layers(layers);
  std::optional<Layout> layout = layout_of_layer(header, "");
  for (auto layer = layers.begin(); !layout && layer != layers.end(); ++layer)
    layout = layout_of_layer(header, *layer + ".");
  if (!layout) {
    auto channel = header.channels().begin();
    if (channel == header.channels().end()) return fail(ErrorCode::damaged, "it has no channels");
    const std::string first = channel.name();
    if (++channel != header.channels().end()) {
      return fail(ErrorCode::unsupported, "its channels (", first, ", ", channel.name(),
                  "...) are neither RGB nor Y; rename them");
    }
    layout = Layout{header.dataWindow(), {first}, first == "A" ? alpha_only : grey};
  }
  for (const std::string& name : layout->channels) {
    const Imf::Channel* channel = header.channels().findChannel(name);
    if (channel == nullptr) continue;
    if (channel->xSampling != 1 || channel->ySampling != 1) {
      return fail(ErrorCode::unsupported, "its channel ", name, " is subsampled; save it at full resolution");
    }
    layout->half = layout->half && channel->type == Imf::HALF;
  }
  return *std::move(layout);
}

Result<void> read_texels(Stream& stream, const Layout& layout, MutableBytes texels) {
  const Imath::Box2i& window = layout.window;
  const auto width = static_cast<std::size_t>(window.size().x) + 1;
  const auto changed = [] { return fail(ErrorCode::interrupted, "the file changed while it was being read"); };
  if (layout.channels.empty()) {
    Imf::RgbaInputFile file(stream, 0);
    if (file.dataWindow() != window) return changed();
    file.setFrameBuffer(Imf::ComputeBasePointer(reinterpret_cast<Imf::Rgba*>(texels.data()), window), 1, width);
    file.readPixels(window.min.y, window.max.y);
    return {};
  }
  Imf::InputFile file(stream, 0);
  if (file.header().dataWindow() != window) return changed();
  const std::size_t channel_bytes = layout.half ? 2 : 4;
  const std::size_t texel_bytes = channel_bytes * layout.channels.size();
  Imf::FrameBuffer frame;
  for (std::size_t c = 0; c < layout.channels.size(); ++c) {
    frame.insert(layout.channels[c],
                 Imf::Slice::Make(layout.half ? Imf::HALF : Imf::FLOAT, &texels[c * channel_bytes], window, texel_bytes,
                                  texel_bytes * width, 1, 1, c == 3 ? 1.0 : 0.0));
  }
  file.setFrameBuffer(frame);
  file.readPixels(window.min.y, window.max.y);
  return {};
}

Result<void> decode_exr(const Layout& layout, Bytes encoded, MutableBytes texels,
                        std::pmr::memory_resource& /*scratch*/) {
  Stream stream([encoded](std::uint64_t offset, std::uint64_t count) -> Result<Bytes> {
    if (!lies_within(offset, count, encoded.size())) return cut_short(encoded.size(), offset + count);
    return encoded.subspan(offset, count);
  });
  return stream.guarded([&] { return read_texels(stream, layout, texels); });
}

Format format_of(const Layout& layout) {
  if (layout.channels.size() == 1) return layout.half ? Format::r16_float : Format::r32_float;
  if (layout.channels.size() == 2) return layout.half ? Format::rg16_float : Format::rg32_float;
  return layout.half ? Format::rgba16_float : Format::rgba32_float;
}

// With a margin: it is there to catch absurd sizes.
std::uint64_t greatest_ratio(Imf::Compression compression) {
  if (compression == Imf::NO_COMPRESSION) return 1;
  return greatest_zlib_ratio * (compression >= Imf::DWAA_COMPRESSION ? 256 : 2);
}

// Reads the header alone, since opening the file already allocates by what it claims.
Result<Picture> describe(Stream& stream, int version) {
  if (Imf::isNonImage(version) && !Imf::isMultiPart(version)) {
    return fail(ErrorCode::unsupported, "it is a deep OpenEXR file; flatten it first");
  }
  Imf::Header header;
  stream.seekg(8);
  header.readFrom(stream, version);
  header.sanityCheck(Imf::isTiled(version), Imf::isMultiPart(version));
  TS_ASSIGN(const Layout layout, choose_channels(header));
  const Extent extent{static_cast<std::uint32_t>(layout.window.size().x) + 1,
                      static_cast<std::uint32_t>(layout.window.size().y) + 1};
  const bool has_alpha = layout.swizzle.a != Channel::one;
  return Picture{.container = "EXR",
                 .stored_format = concat(layout.swizzle.g == Channel::g ? "RGB" : "Y", has_alpha ? "A" : "",
                                         layout.half ? " half" : " float"),
                 .extent = extent,
                 .format = format_of(layout),
                 .swizzle = layout.swizzle,
                 .premultiplied = has_alpha,
                 .least_file_bytes = packed_bytes(Format::r16_float, extent) / greatest_ratio(header.compression()),
                 .decode = std::bind_front(decode_exr, layout)};
}

}  // namespace

Result<Picture> probe_exr(Probe& probe) {
  TS_ASSIGN(const Bytes start, probe.at(0, 8));
  const auto version = load<std::int32_t>(start, 4);
  Stream stream([&](std::uint64_t offset, std::uint64_t count) { return probe.at(offset, count, 1_KiB); });
  return stream.guarded([&] { return describe(stream, version); });
}

}  // namespace texstream::image

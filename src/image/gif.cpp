// GIF, through giflib. The picture is the first frame, in its place on a transparent screen.
#include <optional>

#include <gif_lib.h>

#include "core/error.hpp"
#include "image/codecs.hpp"
#include "image/fetch.hpp"
#include "image/row_decoders.hpp"

namespace texstream::image::gif {
namespace {

/// A code of 12 bits stands for at most 4096 indices.
constexpr std::uint64_t greatest_lzw_ratio = 4096;

struct FirstFrame {
  /// As in browsers, a screen that is too small for the frame grows to hold it.
  Extent screen;
  Offset offset;
  Extent extent;
  bool interlaced = false;
  /// Has an entry for every index.
  Palette palette = {};
  bool has_transparent_index = false;

  [[nodiscard]] bool has_alpha() const { return has_transparent_index || extent != screen; }
  friend bool operator==(const FirstFrame&, const FirstFrame&) = default;
};

/// One pass of giflib over a file.
class Giflib {
 public:
  explicit Giflib(Fetch fetch) : fetch_(std::move(fetch)) {}
  Giflib(const Giflib&) = delete;
  Giflib& operator=(const Giflib&) = delete;
  ~Giflib() {
    if (gif_ != nullptr) DGifCloseFile(gif_, nullptr);
  }

  /// Call it once. It reads up to the frame's indices.
  Result<FirstFrame> find_first_frame() {
    int code = D_GIF_SUCCEEDED;
    gif_ = DGifOpen(this, on_read, &code);
    if (gif_ == nullptr) return error_of(code);
    for (GifRecordType record = UNDEFINED_RECORD_TYPE; record != IMAGE_DESC_RECORD_TYPE;) {
      TS_TRY(check(DGifGetRecordType(gif_, &record)));
      if (record == TERMINATE_RECORD_TYPE) return fail(ErrorCode::damaged, "it is a GIF with no frame");
      if (record == EXTENSION_RECORD_TYPE) TS_TRY(read_extension());
    }
    TS_TRY(check(DGifGetImageDesc(gif_)));
    return describe_frame();
  }

  /// Reads the next stored row.
  Result<void> read_indices(MutableBytes row) {
    return check(DGifGetLine(gif_, as_uint8(row), static_cast<int>(row.size())));
  }

 private:
  Result<void> read_extension() {
    int kind = 0;
    GifByteType* block = nullptr;
    TS_TRY(check(DGifGetExtension(gif_, &kind, &block)));
    // A block begins with its length.
    if (GraphicsControlBlock control{}; kind == GRAPHICS_EXT_FUNC_CODE && block != nullptr &&
                                        DGifExtensionToGCB(*block, block + 1, &control) == GIF_OK) {
      transparent_index_ = control.TransparentColor;
    }
    while (block != nullptr) TS_TRY(check(DGifGetExtensionNext(gif_, &block)));
    return {};
  }

  [[nodiscard]] Result<FirstFrame> describe_frame() const {
    const GifImageDesc& image = gif_->Image;
    const ColorMapObject* colors = image.ColorMap != nullptr ? image.ColorMap : gif_->SColorMap;
    if (colors == nullptr) return fail(ErrorCode::damaged, "its first frame has no colour table");
    if (image.Width == 0 || image.Height == 0) return fail(ErrorCode::damaged, "its first frame is empty");
    const auto size = [](GifWord word) { return static_cast<std::uint32_t>(word); };
    FirstFrame frame{.screen = {size(std::max(gif_->SWidth, image.Left + image.Width)),
                                size(std::max(gif_->SHeight, image.Top + image.Height))},
                     .offset = {size(image.Left), size(image.Top)},
                     .extent = {size(image.Width), size(image.Height)},
                     .interlaced = image.Interlace,
                     // Writers often put the transparent index beyond their table, so the rest is there too, as black.
                     .palette = Palette(256, 0xFF000000),
                     .has_transparent_index = transparent_index_ != NO_TRANSPARENT_COLOR};
    for (std::uint32_t i = 0; i < size(colors->ColorCount); ++i) {
      const GifColorType& color = colors->Colors[i];
      frame.palette[i] |= color.Red | std::uint32_t{color.Green} << 8U | std::uint32_t{color.Blue} << 16U;
    }
    if (frame.has_transparent_index) frame.palette[size(transparent_index_)] &= 0xFFFFFF;
    return frame;
  }

  [[nodiscard]] Result<void> check(int status) const {
    return status == GIF_OK && !fault_ ? Result<void>() : error_of(gif_->Error);
  }

  [[nodiscard]] Error error_of(int code) const {
    if (fault_) return *fault_;
    if (code == D_GIF_ERR_NOT_ENOUGH_MEM) return fail(ErrorCode::out_of_memory, "out of memory");
    const char* text = GifErrorString(code);
    return fail(ErrorCode::damaged, "its GIF data is damaged", text != nullptr ? concat(": ", text) : "");
  }

  static int on_read(GifFileType* gif, GifByteType* out, int count) {
    Giflib& self = *static_cast<Giflib*>(gif->UserData);
    const Result<Bytes> bytes =
        without_throwing([&] { return self.fetch_(self.position_, static_cast<std::uint64_t>(count)); });
    if (!bytes) {
      self.fault_ = bytes.error();
      return 0;
    }
    std::copy_n(as_uint8(*bytes), bytes->size(), out);
    self.position_ += bytes->size();
    return count;
  }

  Fetch fetch_;
  std::uint64_t position_ = 0;
  /// Why on_read() failed, which giflib has no way to pass on.
  std::optional<Error> fault_;
  GifFileType* gif_ = nullptr;
  int transparent_index_ = NO_TRANSPARENT_COLOR;
};

/// The rows `first`, `first + step` and so on, which are stored together.
struct Pass {
  std::size_t first;
  std::size_t step;
};

std::span<const Pass> passes_of(const FirstFrame& frame) {
  static constexpr std::array<Pass, 1> in_order{{{0, 1}}};
  static constexpr std::array<Pass, 4> interlaced{{{0, 8}, {4, 8}, {2, 4}, {1, 2}}};
  return frame.interlaced ? std::span<const Pass>(interlaced) : in_order;
}

Result<void> decode_frame(const FirstFrame& frame, Bytes encoded, MutableBytes texels,
                          std::pmr::memory_resource& scratch) {
  Giflib giflib(fetch_from(encoded));
  TS_ASSIGN(const FirstFrame found, giflib.find_first_frame());
  if (found != frame) return changed_while_read();
  if (frame.extent != frame.screen) std::ranges::fill(texels, std::byte{0});
  const ScratchBuffer indices(scratch, frame.extent.width);
  for (const Pass& pass : passes_of(frame)) {
    for (std::size_t y = pass.first; y < frame.extent.height; y += pass.step) {
      TS_TRY(giflib.read_indices(indices.bytes()));
      const std::size_t first_texel = (frame.offset.y + y) * frame.screen.width + frame.offset.x;
      const MutableBytes row = texels.subspan(4 * first_texel, std::size_t{4} * frame.extent.width);
      static_cast<void>(look_up(frame.palette, 0, 8, indices.bytes(), row));  // Every index is in the palette.
    }
  }
  return {};
}

}  // namespace
}  // namespace texstream::image::gif

namespace texstream::image {

Result<Picture> probe_gif(Probe& probe) {
  TS_ASSIGN(const gif::FirstFrame frame, gif::Giflib(fetch_from(probe)).find_first_frame());
  return Picture{.container = "GIF",
                 .stored_format = concat("palette", frame.has_alpha() ? " with transparency" : "",
                                         frame.interlaced ? " interlaced" : ""),
                 .extent = frame.screen,
                 .swizzle = frame.has_alpha() ? Swizzle{} : opaque,
                 .least_file_bytes = std::uint64_t{frame.extent.width} * frame.extent.height / gif::greatest_lzw_ratio,
                 .scratch_bytes = frame.extent.width,
                 .decode = std::bind_front(gif::decode_frame, frame)};
}

}  // namespace texstream::image

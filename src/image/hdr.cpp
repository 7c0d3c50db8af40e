// Radiance RGBE.
#include <charconv>
#include <cmath>

#include "core/error.hpp"
#include "image/codecs.hpp"
#include "image/texel_codec.hpp"

namespace texstream::image {
namespace {

/// One half of a resolution line such as "-Y 480 +X 640".
struct Axis {
  bool is_x = false;
  /// It runs right to left, or bottom to top.
  bool reversed = false;
  std::uint32_t size = 0;

  [[nodiscard]] std::size_t position(std::size_t step) const { return reversed ? size - 1 - step : step; }
};

struct HdrHeader {
  Axis scanlines;
  Axis along;
  std::uint64_t data_offset = 0;

  [[nodiscard]] Extent extent() const {
    return along.is_x ? Extent{along.size, scanlines.size} : Extent{scanlines.size, along.size};
  }
};

constexpr std::uint64_t most_header_bytes = 64_KiB;

// Each function takes one scanline off `data`, and returns false if it does not fit or is cut short.

bool read_planes(Bytes& data, MutableBytes line) {
  const std::size_t count = line.size() / 4;
  for (std::size_t plane = 0; plane < 4; ++plane) {
    for (std::size_t x = 0; x < count;) {
      if (data.empty()) return false;
      const std::size_t code = load<std::uint8_t>(data, 0);
      const bool repeats = code > 128;
      const std::size_t run = repeats ? code - 128 : code;
      const std::size_t stored = repeats ? 1 : run;
      if (run > count - x || stored >= data.size()) return false;
      for (std::size_t i = 0; i < run; ++i) line[4 * x++ + plane] = data[repeats ? 1 : 1 + i];
      data = data.subspan(1 + stored);
    }
  }
  return true;
}

// Whole texels, among which (1, 1, 1, n) repeats the one before. Several such in a row are the digits of one count.
bool read_texels(Bytes& data, MutableBytes line) {
  for (std::size_t at = 0, shift = 0; at < line.size(); data = data.subspan(4)) {
    if (data.size() < 4) return false;
    auto word = load<std::uint32_t>(data, 0);
    std::size_t run = 1;
    if ((word & 0xFFFFFFU) == 0x010101 && at != 0 && shift <= 16) {
      run = std::size_t{word >> 24U} << shift;
      word = load<std::uint32_t>(line, at - 4);
      shift += 8;
    } else {
      shift = 0;
    }
    if (run > (line.size() - at) / 4) return false;
    for (; run > 0; --run, at += 4) store(line, at, word);
  }
  return true;
}

bool read_scanline(Bytes& data, MutableBytes line) {
  const bool has_planes = line.size() / 4 >= 8 && data.size() >= 4 && load<std::uint16_t>(data, 0) == 0x0202 &&
                          load<std::uint8_t>(data, 2) < 128;
  if (!has_planes) return read_texels(data, line);
  if (load_big_endian<std::uint16_t>(data, 2) != line.size() / 4) return false;
  data = data.subspan(4);
  return read_planes(data, line);
}

Result<void> decode_hdr(const HdrHeader& header, Bytes encoded, MutableBytes texels,
                        std::pmr::memory_resource& scratch) {
  Bytes data = encoded.subspan(header.data_offset);
  const ScratchBuffer line(scratch, 4 * std::uint64_t{header.along.size});
  const std::size_t width = header.extent().width;
  for (std::size_t scanline = 0; scanline < header.scanlines.size; ++scanline) {
    if (!read_scanline(data, line.bytes()))
      return fail(ErrorCode::damaged, "scanline ", scanline, " is damaged or cut short");
    const std::size_t outer = header.scanlines.position(scanline);
    for (std::size_t step = 0; step < header.along.size; ++step) {
      const std::uint8_t* rgbe = as_uint8(line.bytes()) + 4 * step;
      const float scale = rgbe[3] == 0 ? 0 : std::ldexp(1.F, rgbe[3] - 136);
      const auto channel = [&](std::size_t c) { return static_cast<float>(rgbe[c]) * scale; };
      const std::size_t inner = header.along.position(step);
      const std::size_t index = header.along.is_x ? outer * width + inner : inner * width + outer;
      store(texels, index * sizeof(Texel), Texel{channel(0), channel(1), channel(2), 1});
    }
  }
  return {};
}

std::optional<Axis> take_axis(std::string_view& text) {
  const auto skip_spaces = [&] { text.remove_prefix(std::min(text.find_first_not_of(' '), text.size())); };
  skip_spaces();
  const std::string_view name = text.substr(0, 2);
  if (name != "+X" && name != "-X" && name != "+Y" && name != "-Y") return std::nullopt;
  Axis axis{.is_x = name[1] == 'X', .reversed = name == "-X" || name == "+Y"};
  text.remove_prefix(2);
  skip_spaces();
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), axis.size);
  text.remove_prefix(static_cast<std::size_t>(end - text.data()));
  return error == std::errc() ? std::optional(axis) : std::nullopt;
}

Result<std::string> take_line(Probe& probe, std::uint64_t& offset) {
  std::string line;
  while (offset < most_header_bytes) {
    TS_ASSIGN(const Bytes byte, probe.at(offset++, 1, 256));
    const char letter = as_text(byte).front();
    if (letter == '\n') return line;
    if (letter != '\r') line += letter;
  }
  return fail(ErrorCode::damaged, "its Radiance header has no end");
}

Result<HdrHeader> read_hdr_header(Probe& probe) {
  std::uint64_t offset = 0;
  for (std::string line = "#"; !line.empty();) {
    TS_ASSIGN(line, take_line(probe, offset));
    if (line.starts_with("FORMAT=") && line.find("rgbe") == std::string::npos) {
      return fail(ErrorCode::unsupported,
                  "it is a Radiance file in XYZE or another format that is not RGBE; save it as RGBE or EXR");
    }
  }
  TS_ASSIGN(const std::string resolution, take_line(probe, offset));
  std::string_view rest = resolution;
  const std::optional<Axis> scanlines = take_axis(rest);
  const std::optional<Axis> along = take_axis(rest);
  if (!scanlines || !along || scanlines->is_x == along->is_x)
    return fail(ErrorCode::damaged, "its Radiance header gives no size");
  return HdrHeader{*scanlines, *along, offset};
}

// Lines that end in CR alone run together into one, so the reader's own complaint would be about something else. Such a
// file is not loaded, because whatever changed its line ends may have changed those bytes among its texels too.
Error explain_header_fault(Probe& probe, Error fault) {
  if (is_transient(fault.code)) return fault;
  const Result<Bytes> head = probe.at(0, std::min<std::uint64_t>(probe.file().size(), 64));
  if (!head) return fault;
  const std::string_view text = as_text(*head);
  const std::size_t after_returns = text.find_first_not_of('\r', text.find_first_of("\r\n"));
  if (after_returns == std::string_view::npos || text[after_returns] == '\n') return fault;
  return fail(ErrorCode::damaged,
              "the lines of its Radiance header end in CR instead of LF; export it again, and copy ",
              "it as a binary file");
}

}  // namespace

Result<Picture> probe_hdr(Probe& probe) {
  const Result<HdrHeader> found = read_hdr_header(probe);
  if (!found) return explain_header_fault(probe, found.error());
  const HdrHeader& header = *found;
  return Picture{.container = "HDR",
                 .stored_format = "RGBE",
                 .extent = header.extent(),
                 .format = Format::rgba32_float,
                 .swizzle = opaque,
                 .least_file_bytes = header.data_offset + 4 * std::uint64_t{header.scanlines.size},
                 .scratch_bytes = 4 * std::uint64_t{header.along.size},
                 .decode = std::bind_front(decode_hdr, header)};
}

}  // namespace texstream::image

#include "core/error.hpp"
#include "image/basis/basis_lz.hpp"
#include "image/basis/texels.hpp"

namespace texstream::image::basis {
namespace {

constexpr std::uint32_t any_symbol = 1U << 14U;

Error damaged_section(std::string_view section) { return fail(ErrorCode::damaged, "its ", section, " is damaged"); }

// Each value is coded as its difference from that of the endpoint before.
Result<std::vector<Endpoint>> decode_endpoints(Bytes section, std::size_t count) {
  BitStream stream(section);
  std::array<HuffmanCode, 3> color_codes;
  for (HuffmanCode& code : color_codes) code = HuffmanCode::read(stream, any_symbol);
  const HuffmanCode intensity_code = HuffmanCode::read(stream, any_symbol);
  const bool is_grey = stream.read(1) != 0;

  std::vector<Endpoint> endpoints;
  endpoints.reserve(count + 1);
  std::uint32_t intensity = 0;
  std::array<std::uint32_t, 3> color{16, 16, 16};
  while (endpoints.size() < count && stream.is_sound()) {
    intensity = (intensity + intensity_code.decode(stream)) % 8;
    Endpoint& endpoint = endpoints.emplace_back();
    for (std::size_t c = 0; c < 3; ++c) {
      // Dark, middling and bright values each have their own code.
      const HuffmanCode& code = color_codes[(color[c] >= 10 ? 1U : 0U) + (color[c] >= 22 ? 1U : 0U)];
      color[c] = is_grey && c > 0 ? color[0] : (color[c] + code.decode(stream)) % 32;
      endpoint[c] = to_byte(intensity << 5U | color[c]);
    }
  }
  if (count == 0 || !stream.is_sound()) return damaged_section("endpoint codebook");
  return endpoints;
}

// Each row is stored as it is, or coded as the bits in which it differs from that of the selector before.
Result<std::vector<Selector>> decode_selectors(Bytes section, std::size_t count) {
  BitStream stream(section);
  if (stream.read(2) != 0) {
    return fail(ErrorCode::unsupported,
                "its selectors come from the fixed codebook of early Basis Universal encoders; ", "encode it again");
  }
  const bool is_raw = stream.read(1) != 0;
  const HuffmanCode difference_code = is_raw ? HuffmanCode() : HuffmanCode::read(stream, 256);

  std::vector<Selector> selectors;
  selectors.reserve(count + 1);
  while (selectors.size() < count && stream.is_sound()) {
    const bool is_coded = !is_raw && !selectors.empty();
    std::uint32_t rows = is_coded ? selectors.back().rows : 0;
    for (std::uint32_t y = 0; y < 4; ++y) rows ^= (is_coded ? difference_code.decode(stream) : stream.read(8)) << 8 * y;
    selectors.emplace_back(rows);
  }
  if (count == 0 || !stream.is_sound()) return damaged_section("selector codebook");
  return selectors;
}

// The limits on symbols spare decode_slice() most checks.
Result<SliceCodes> decode_slice_codes(const CodebookSections& sections) {
  BitStream stream(sections.slice_codes);
  SliceCodes codes;
  codes.prediction = HuffmanCode::read(stream, 257);
  codes.endpoint_delta = HuffmanCode::read(stream, sections.endpoint_count + 1U);
  codes.selector = HuffmanCode::read(stream, any_symbol);
  codes.selector_run = HuffmanCode::read(stream, 64);
  codes.history_size = stream.read(13);
  if (!stream.is_sound()) return damaged_section("set of Huffman tables");
  return codes;
}

/// What four values add to a Selector as its top row. Lower rows have the same bits, shifted.
struct SelectorRow {
  std::uint32_t columns;
  std::uint32_t etc1_indices;
  /// A bit for each value.
  std::uint32_t values_used;
};

constexpr auto selector_rows = [] {
  // ETC1 has a texel's sign in one big-endian word, and its size in the next.
  constexpr std::array<std::uint32_t, 4> sign_and_size{0x10001, 0x00001, 0x00000, 0x10000};
  std::array<SelectorRow, 256> table{};
  for (std::uint32_t row = 0; row < table.size(); ++row) {
    for (std::uint32_t x = 0; x < 4; ++x) {
      const std::uint32_t value = row >> 2 * x & 3U;
      table[row].columns |= value << (30 - 8 * x);
      table[row].etc1_indices |= sign_and_size[value] << (4 * x ^ 8U);
      table[row].values_used |= 1U << value;
    }
  }
  return table;
}();

}  // namespace

Selector::Selector(std::uint32_t by_rows) : rows(by_rows) {
  std::uint32_t used = 0;
  for (std::uint32_t y = 0; y < 4; ++y) {
    const SelectorRow& row = selector_rows[rows >> 8 * y & 0xFFU];
    columns |= row.columns >> 2 * y;
    etc1_indices |= row.etc1_indices << y;
    used |= row.values_used;
  }
  const int last = 31 - std::countl_zero(used);
  range = to_byte(last * (last + 1) / 2 + std::countr_zero(used));
}

Result<Codebooks> decode_codebooks(const CodebookSections& sections) {
  Codebooks codebooks;
  TS_ASSIGN(codebooks.endpoints, decode_endpoints(sections.endpoints, sections.endpoint_count));
  TS_ASSIGN(codebooks.selectors, decode_selectors(sections.selectors, sections.selector_count));
  TS_ASSIGN(codebooks.codes, decode_slice_codes(sections));
  codebooks.endpoints.push_back({31, 31, 31});
  codebooks.selectors.emplace_back(0xFFFFFFFF);
  return codebooks;
}

}  // namespace texstream::image::basis

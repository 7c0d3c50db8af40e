// Decodes the codebook indices of one slice. The endpoint's and the selector's alternate in one stream.
//
// In a photograph, how a block is coded is close to random. So the common cases share one path without branches.
#include "image/basis/basis_lz.hpp"

namespace texstream::image::basis {
namespace {

/// As `condition ? first : second`, which compilers would turn into a branch.
std::uint32_t pick(bool condition, std::uint32_t first, std::uint32_t second) {
  return second ^ ((first ^ second) & (0U - static_cast<std::uint32_t>(condition)));
}

/// Where a block's endpoint comes from.
enum class Prediction : std::uint8_t {
  left,
  above,
  above_left,  ///< In a P-frame, this means that the whole block is as in the frame before.
  delta,       ///< A coded difference from the last block's.
};

bool has_neighbour(Prediction prediction, std::size_t x, std::size_t y) {
  if (prediction == Prediction::delta) return true;
  return (x > 0 || prediction == Prediction::above) && (y > 0 || prediction == Prediction::left);
}

/// One symbol holds the predictions of 2x2 blocks, and may be repeated by a run.
class PredictionDecoder {
 public:
  PredictionDecoder(const HuffmanCode& code, std::size_t width) : code_(code), symbols_(divide_up(width, 2)) {}

  /// Call it for each block, row by row.
  Prediction next(BitStream& stream, std::size_t x, std::size_t y) {
    if ((x | y) % 2 == 0) symbols_[x / 2] = next_symbol(stream);
    return static_cast<Prediction>(symbols_[x / 2] >> (4 * (y % 2) + 2 * (x % 2)) & 3U);
  }

 private:
  static constexpr std::uint32_t run_symbol = 256;

  std::uint32_t next_symbol(BitStream& stream) {
    if (repeats_left_ > 0) {
      --repeats_left_;
    } else if (const std::uint32_t symbol = code_.decode(stream); symbol == run_symbol) {
      repeats_left_ = stream.read_groups(4) + 2;
    } else {
      last_symbol_ = symbol;
    }
    return last_symbol_;
  }

  const HuffmanCode& code_;
  /// Those of the current pair of rows.
  std::vector<std::uint32_t> symbols_;
  std::uint32_t last_symbol_ = 0;
  std::uint64_t repeats_left_ = 0;
};

/// A symbol is an index into the codebook, or after those an index into a history of recent selectors, or after those
/// the start of a run of the history's first entry.
class SelectorDecoder {
 public:
  SelectorDecoder(const SliceCodes& codes, std::uint32_t selector_count)
      : codes_(codes),
        selector_count_(selector_count),
        run_symbol_(selector_count + codes.history_size),
        history_(std::max(codes.history_size, 1U)),
        next_replaced_(codes.history_size / 2) {}

  std::uint16_t next(BitStream& stream) {
    if (repeats_left_ > 0) {
      --repeats_left_;
      return history_.front();
    }
    const std::uint32_t symbol = codes_.selector.decode(stream);
    if (symbol < run_symbol_) return look_up(symbol);
    if (symbol > run_symbol_) stream.mark_damaged();
    const std::uint32_t run = codes_.selector_run.decode(stream);
    repeats_left_ = (run == long_run_symbol ? stream.read_groups(7) : run) + 2;
    return history_.front();
  }

 private:
  static constexpr std::uint32_t long_run_symbol = 63;

  /// Selectors from the codebook take turns in the back half of the history. An entry of the history that is used
  /// changes places with the one halfway to the front, where codes are shorter and nothing replaces it.
  std::uint16_t look_up(std::uint32_t symbol) {
    const bool is_new = symbol < selector_count_;
    const std::uint32_t from = pick(is_new, next_replaced_, symbol - selector_count_);
    const std::uint32_t to = pick(is_new, from, from / 2);
    const auto selector = static_cast<std::uint16_t>(pick(is_new, symbol, history_[from]));
    history_[from] = history_[to];
    history_[to] = selector;
    next_replaced_ += static_cast<std::uint32_t>(is_new);
    next_replaced_ = pick(next_replaced_ == history_.size(), next_replaced_ / 2, next_replaced_);
    return selector;
  }

  const SliceCodes& codes_;
  std::uint32_t selector_count_;
  std::uint32_t run_symbol_;
  std::vector<std::uint16_t> history_;
  std::uint32_t next_replaced_;
  std::uint64_t repeats_left_ = 0;
};

}  // namespace

bool decode_slice(const Codebooks& codebooks, Bytes slice, bool is_p_frame, std::size_t width,
                  std::span<Etc1sBlock> blocks) {
  const auto [endpoint_count, selector_count] = codebooks.opaque_block();
  BitStream stream(slice);
  PredictionDecoder predictions(codebooks.codes.prediction, width);
  SelectorDecoder selectors(codebooks.codes, selector_count);
  const std::array<std::size_t, 4> distances{1, width, width + 1, 1};
  for (std::size_t y = 0, at = 0; at < blocks.size() && stream.is_sound(); ++y) {
    for (std::size_t x = 0; x < width; ++x, ++at) {
      const Prediction prediction = predictions.next(stream, x, y);
      if (is_p_frame && prediction == Prediction::above_left) continue;
      if ((x == 0 || y == 0) && !has_neighbour(prediction, x, y)) return false;
      const bool is_delta = prediction == Prediction::delta;
      std::uint32_t endpoint = at == 0 ? 0 : blocks[at - distances[static_cast<std::size_t>(prediction)]].endpoint;
      endpoint += codebooks.codes.endpoint_delta.decode_if(is_delta, stream);
      endpoint = pick(endpoint >= endpoint_count, endpoint - endpoint_count, endpoint);
      blocks[at] = {static_cast<std::uint16_t>(endpoint), selectors.next(stream)};
    }
  }
  return stream.is_sound();
}

}  // namespace texstream::image::basis

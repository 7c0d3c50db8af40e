// Decodes the codebook indices of one slice. The endpoint's and the selector's alternate in one stream.
#include <utility>

#include "image/basis/basis_lz.hpp"

namespace texstream::image::basis {
namespace {

/// Where a block's endpoint comes from.
enum class Prediction : std::uint8_t {
  left,
  above,
  above_left,  ///< In a P-frame, this means that the whole block is as in the frame before.
  delta,       ///< A coded difference from the last block's.
};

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
        history_(std::max(codes.history_size, 1U)),
        next_replaced_(history_.size() / 2) {}

  std::uint16_t next(BitStream& stream) {
    if (repeats_left_ > 0) {
      --repeats_left_;
      return history_.front();
    }
    const std::uint32_t symbol = codes_.selector.decode(stream);
    if (symbol < selector_count_) return remember(static_cast<std::uint16_t>(symbol));
    const std::uint32_t place = symbol - selector_count_;
    if (place < codes_.history_size) {
      // An entry that is used moves halfway to the front, where codes are shorter and nothing replaces it.
      std::swap(history_[place], history_[place / 2]);
      return history_[place / 2];
    }
    if (place > codes_.history_size) stream.mark_damaged();
    const std::uint32_t run = codes_.selector_run.decode(stream);
    repeats_left_ = (run == long_run_symbol ? stream.read_groups(7) : run) + 2;
    return history_.front();
  }

 private:
  static constexpr std::uint32_t long_run_symbol = 63;

  /// New entries take turns in the back half of the history.
  std::uint16_t remember(std::uint16_t selector) {
    history_[next_replaced_++] = selector;
    if (next_replaced_ == history_.size()) next_replaced_ = history_.size() / 2;
    return selector;
  }

  const SliceCodes& codes_;
  std::uint32_t selector_count_;
  std::vector<std::uint16_t> history_;
  std::size_t next_replaced_;
  std::uint64_t repeats_left_ = 0;
};

}  // namespace

bool decode_slice(const Codebooks& codebooks, Bytes slice, bool is_p_frame, std::size_t width,
                  std::span<Etc1sBlock> blocks) {
  const auto [endpoint_count, selector_count] = codebooks.opaque_block();
  BitStream stream(slice);
  PredictionDecoder predictions(codebooks.codes.prediction, width);
  SelectorDecoder selectors(codebooks.codes, selector_count);
  const std::array<std::size_t, 3> distances{1, width, width + 1};
  std::uint32_t endpoint = 0;
  for (std::size_t y = 0, at = 0; at < blocks.size() && stream.is_sound(); ++y) {
    for (std::size_t x = 0; x < width; ++x, ++at) {
      const Prediction prediction = predictions.next(stream, x, y);
      if (prediction == Prediction::delta) {
        endpoint += codebooks.codes.endpoint_delta.decode(stream);
        if (endpoint >= endpoint_count) endpoint -= endpoint_count;
      } else if (is_p_frame && prediction == Prediction::above_left) {
        endpoint = blocks[at].endpoint;
        continue;
      } else {
        if ((x == 0 && prediction != Prediction::above) || (y == 0 && prediction != Prediction::left)) return false;
        endpoint = blocks[at - distances[static_cast<std::size_t>(prediction)]].endpoint;
      }
      blocks[at] = {static_cast<std::uint16_t>(endpoint), selectors.next(stream)};
    }
  }
  return stream.is_sound();
}

}  // namespace texstream::image::basis

#pragma once

#include <optional>

#include "scene/flight.hpp"

namespace texstream::tool::viewer {

/// Sliders for the memory budget and the upload settings, which take effect as they move.
class Controls {
 public:
  explicit Controls(Backend backend) : backend_(backend) {}

  /// The error is the streamer's, if it refused a change.
  Result<void> draw(Flight& flight);

 private:
  void draw_staging(UploadSettings& settings);

  Backend backend_;
  /// While its slider is held: each size that was applied would make a new ring.
  std::optional<std::uint64_t> staging_bytes_;
};

}  // namespace texstream::tool::viewer

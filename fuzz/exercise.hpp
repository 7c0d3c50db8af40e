#pragma once

#include <span>
#include <string_view>

#include <texstream/image.hpp>

namespace texstream::fuzz {

/// Small, so that a run takes milliseconds.
inline constexpr ImageLimits limits{.max_side = 1024, .max_layers = 16, .max_decoded_bytes = 256_KiB};

/// The name of the fuzzer for a file that starts so.
[[nodiscard]] std::string_view target_of(std::span<const std::byte> file);

/// Reads a texture as it is stored, then as a request and a device that `input` decides would have it.
/// Aborts if a reader breaks a promise.
void exercise(Result<std::unique_ptr<ImageReader>> stored, std::span<const std::byte> input);

}  // namespace texstream::fuzz

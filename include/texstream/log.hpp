#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

#include <texstream/export.hpp>

namespace texstream {

enum class LogLevel : std::uint8_t { info, warning, error };

/// Receives texstream's messages. Without one, warnings and errors go to stderr. No lock of the library is held during
/// the call. It runs on the render thread, or on the thread whose call caused the message, and must not throw.
using LogCallback = std::function<void(LogLevel level, std::string_view message)>;

/// A LogCallback that prints each message as a line on stderr. Any thread.
TEXSTREAM_API void log_to_stderr(LogLevel level, std::string_view message);

}  // namespace texstream

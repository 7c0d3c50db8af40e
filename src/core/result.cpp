#include <cstdlib>

#include <texstream/log.hpp>
#include <texstream/result.hpp>

namespace texstream {

std::string_view to_string(ErrorCode code) {
  switch (code) {
    case ErrorCode::invalid_argument: return "invalid argument";
    case ErrorCode::stale_handle: return "stale handle";
    case ErrorCode::not_found: return "not found";
    case ErrorCode::io: return "input/output error";
    case ErrorCode::damaged: return "damaged";
    case ErrorCode::unsupported: return "unsupported";
    case ErrorCode::limit_exceeded: return "limit exceeded";
    case ErrorCode::driver: return "driver error";
    case ErrorCode::device_lost: return "device lost";
    case ErrorCode::cancelled: return "cancelled";
    case ErrorCode::interrupted: return "interrupted";
    case ErrorCode::out_of_memory: return "out of memory";
    case ErrorCode::busy: return "busy";
    case ErrorCode::timeout: return "timeout";
  }
  return "unknown";
}

void detail::abort_on(const Error& error) {
  log_to_stderr(LogLevel::error, error.message);
  std::abort();
}

}  // namespace texstream

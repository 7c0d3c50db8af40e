#include "gpu/detached_backend.hpp"

#include "core/error.hpp"

namespace texstream::gpu {

Error DetachedBackend::error() { return fail_without_throwing(ErrorCode::device_lost, "the device was shut down"); }

}  // namespace texstream::gpu

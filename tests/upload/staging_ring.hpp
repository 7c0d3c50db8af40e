#pragma once

#include <texstream/uploader.hpp>

#include "core/access.hpp"
#include "support/expect.hpp"
#include "upload/engine.hpp"

namespace texstream::test {

/// On OpenGL the first uploads go through ordinary memory. After this, they go by the strategy under test.
inline void make_staging_ring(Uploader& uploader) {
  must(detail::Access::engine(uploader)->ensure_staging());
  must(uploader.finish());
}

}  // namespace texstream::test

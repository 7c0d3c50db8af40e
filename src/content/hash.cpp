#include "content/hash.hpp"

#include <xxhash.h>

namespace texstream::content {

std::uint64_t checksum(image::Bytes bytes, std::uint64_t seed) {
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
  // A fuzzer would never get past a real one.
  bytes = {};
  seed = 0;
#endif
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

Digest digest(image::Bytes bytes, std::uint64_t seed) {
  const XXH128_hash_t hash = XXH3_128bits_withSeed(bytes.data(), bytes.size(), seed);
  return {hash.low64, hash.high64};
}

}  // namespace texstream::content

#pragma once

namespace texstream::image {

#if defined(__GNUC__) && defined(__x86_64__) && !defined(__AVX2__) && !defined(_WIN32)

// Without FMA, so that floats round the same on every machine and packs stay reproducible.
template <class Loop>
[[gnu::target("avx2"), gnu::flatten]] void run_with_avx2(const Loop& loop) {
  loop();
}

/// Runs `loop` as compiled for the widest vectors that this processor has. All that it calls is compiled twice.
template <class Loop>
void vectorised(const Loop& loop) {
  __builtin_cpu_supports("avx2") ? run_with_avx2(loop) : loop();
}

#else

template <class Loop>
void vectorised(const Loop& loop) {
  loop();
}

#endif

}  // namespace texstream::image

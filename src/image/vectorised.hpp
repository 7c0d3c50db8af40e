// Running a loop with the widest vectors that the processor has.
#pragma once

#include <cstdint>

/// For the functions that a vectorised() loop calls. Clang compiles them for wide vectors only if they are inlined.
#if defined(__GNUC__) && defined(__OPTIMIZE__)
#define TS_INLINE [[gnu::always_inline]] inline
#else
#define TS_INLINE inline
#endif

namespace texstream::image {

/// Tests ask for the baseline, to show that it gives the same bytes.
enum class InstructionSet : std::uint8_t { widest, baseline };

#if defined(__GNUC__) && defined(__x86_64__) && !defined(__AVX2__) && !defined(_WIN32)

// Without FMA, so that floats round the same on every machine and packs stay reproducible.
template <class Loop>
[[gnu::target("avx2"), gnu::flatten]] void run_with_avx2(const Loop& loop) {
  loop();
}

/// Runs `loop` as compiled for the widest vectors that this processor has. All that it calls is compiled twice.
template <class Loop>
void vectorised(const Loop& loop, InstructionSet instructions = InstructionSet::widest) {
  const bool has_avx2 = __builtin_cpu_supports("avx2");
  if (has_avx2 && instructions == InstructionSet::widest) {
    run_with_avx2(loop);
  } else {
    loop();
  }
}

#else

template <class Loop>
void vectorised(const Loop& loop, InstructionSet /*instructions*/ = InstructionSet::widest) {
  loop();
}

#endif

}  // namespace texstream::image

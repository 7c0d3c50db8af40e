#!/usr/bin/env bash
# Compiles each public header alone, under GCC and Clang, as a host without exceptions or RTTI would.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../include"

flags=(-std=c++20 -fsyntax-only -fno-exceptions -fno-rtti -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Werror -I. -xc++)
mapfile -t headers < <(find texstream -name '*.hpp' | sort)

alone() {
  local header
  for header in "${headers[@]}"; do
    echo "#include <$header>" | "$1" "${flags[@]}" -
  done
}

# Hosts include windows.h, Qt or Xlib first, and these take ordinary words for macros.
after_macros() {
  {
    grep -hE '^#include <([a-z_]+|vk_mem_alloc\.h)>' "${headers[@]}"
    printf '#define %s @\n' 'min(a, b)' 'max(a, b)' near far small interface slots signals emit None Status Always
    printf '#include <%s>\n' "${headers[@]}"
  } | g++ "${flags[@]}" -DTEXSTREAM_SHARED -
}

# Under an older standard, all that a host may see is our #error and the missing file that stops the compiler.
before_cxx20() {
  local header errors
  for header in "${headers[@]}"; do
    errors=$(echo "#include <$header>" | LC_ALL=C "$1" -std=c++17 -fsyntax-only -I. -xc++ - 2>&1 | grep 'error: ') || true
    [[ $(wc -l <<<"$errors") == 2 && ${errors%%$'\n'*} == *'texstream needs C++20'* ]] && continue
    printf '%s under C++17 must give one clear error, but %s gives:\n%s\n' "$header" "$1" "$errors" >&2
    return 1
  done
}

with() { alone "$1"; before_cxx20 "$1"; }

with "$(command -v clang++-19 || echo clang++)" &
with g++
after_macros
wait $!

#!/usr/bin/env bash
# Runs the linters over the given files, or over everything. `./dev lint` prepares build/ and calls this.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

tool() { command -v "$1-19" || command -v "$1"; }

if (($#)); then
  files=("$@")
else
  mapfile -t files < <(git ls-files --cached --others --exclude-standard)
fi
matching() { printf '%s\n' "${files[@]}" | grep -E "$1" || true; }

echo "lint: shellcheck"
matching '^dev$|^\.ci/run$|\.sh$' | xargs -r shellcheck --external-sources

echo "lint: clang-format"
matching '\.(cpp|hpp)$' | xargs -r "$(tool clang-format)" --dry-run --Werror

echo "lint: clang-tidy"
matching '\.cpp$' | xargs -r -n 1 -P "$(getconf _NPROCESSORS_ONLN)" "$(tool clang-tidy)" -p build --quiet \
  --extra-arg=-fno-caret-diagnostics --extra-arg=-Wno-unknown-warning-option

echo "lint: clean"

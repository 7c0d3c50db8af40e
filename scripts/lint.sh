#!/usr/bin/env bash
# Runs the linters over everything. `./dev lint` prepares build-lint/ and calls this.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

tool() { command -v "$1-19" || command -v "$1"; }
# What a release froze is never edited, so no linter reads it.
files() { git ls-files --cached --others --exclude-standard -- "$@" ':!tests/released/*/*'; }

# Most of clang-tidy's time goes into the standard library's headers, so it reads each target as one unit, largest
# first. Then come the files that are in no unit, but for those that need the headers of Windows.
tidy_inputs() {
  local units
  mapfile -t units < <(grep -o '"file": ".*/Unity/[^"]*' build-lint/compile_commands.json | cut -d'"' -f4)
  ls -S "${units[@]}"
  comm -23 <(files '*.cpp' ':!*windows*' ':!*/win32.cpp' ':!*/wgl.cpp' | sort) \
    <(cat "${units[@]}" | sed -n "s|^#include \"$(pwd -P)/\(.*\)\"|\1|p" | sort -u)
}

echo "lint: released files are untouched"
scripts/check_released.sh

echo "lint: shellcheck"
files dev .ci/run '*.sh' | xargs shellcheck --external-sources

echo "lint: mypy"
files '*.py' ':!tests/' | xargs mypy --strict --cache-dir build-lint/mypy --no-error-summary

echo "lint: includes"
scripts/check_includes.sh

echo "lint: clang-format"
files '*.cpp' '*.hpp' | xargs "$(tool clang-format)" --dry-run --Werror

echo "lint: the manual's code"
scripts/snippets.py

echo "lint: public headers"
scripts/check_headers.sh

echo "lint: clang-tidy"
tidy=$(command -v clang-tidy-22 || tool clang-tidy)
tidy_inputs | xargs -d '\n' -n 1 -P "$(getconf _NPROCESSORS_ONLN)" "$tidy" -p build-lint --quiet \
  --config-file=.clang-tidy --extra-arg=-fno-caret-diagnostics

echo "lint: clean"

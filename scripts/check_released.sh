#!/usr/bin/env bash
# Fails if a file in a release's folder under tests/released was changed, added or removed.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../tests/released"

for sums in *.sha256; do
  release=${sums%.sha256}
  if ! find "$release" -type f | LC_ALL=C sort | xargs -d '\n' sha256sum | diff "$sums" - >&2; then
    echo "tests/released/$release is frozen: restore it, and mend the library instead" >&2
    exit 1
  fi
done

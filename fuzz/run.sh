#!/usr/bin/env bash
# Runs fuzzers one after another. `./dev fuzz` builds them and calls this. Inputs that found new code are kept in
# build-fuzz/corpus for the next run, and one that fails is written to build-fuzz/.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../build-fuzz"

all_targets=(ktx2 basis ktx1 dds astc picture tiff psd gif exr pack gltf)

usage() {
  echo "usage: ./dev fuzz [--seconds N] [TARGET]..., where the targets are: ${all_targets[*]}" >&2
  exit 2
}

seconds=60
targets=()
while (($#)); do
  case $1 in
    --seconds)
      [[ ${2:-} =~ ^[1-9][0-9]*$ ]] || usage
      seconds=$2
      shift
      ;;
    *)
      [[ " ${all_targets[*]} " == *" $1 "* ]] || usage
      targets+=("$1")
      ;;
  esac
  shift
done
((${#targets[@]})) || targets=("${all_targets[@]}")

bin/fuzz_seeds corpus
for target in "${targets[@]}"; do
  if ! "bin/fuzz_$target" "corpus/$target" -max_total_time="$seconds" -max_len=8192 -malloc_limit_mb=256 -timeout=60 \
    -artifact_prefix="$target-" 2>"$target.log"; then
    tail -n 60 "$target.log" >&2
    exit 1
  fi
  echo "fuzz $target: $(tail -n 1 "$target.log")"
done

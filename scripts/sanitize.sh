#!/usr/bin/env bash
# sanitize.sh asan|tsan: builds and runs the tests that this sanitizer can tell something about. `./dev sanitize` calls
# it. The drivers are not instrumented, so one of each API is enough.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

preset=$1
case $preset in
  asan)
    targets=(core_test image_test basis_test content_test simulate conformance_test residency_test material_test
      vulkan_test transfer_queue_test gl_test hosts_test vulkan_hosts_test gl_hosts_test storage_test)
    tests='^(core|image|basis|content|simulation|(conformance|gl|hosts|gl_hosts)\.gl|'
    tests+='(conformance|residency|material|vulkan|transfer_queue|hosts|vulkan_hosts|storage)\.lavapipe)$'
    ;;
  tsan)
    targets=(conformance_test residency_test material_test hosts_test storage_test)
    tests='^((conformance|residency|material|hosts|storage)\.lavapipe|conformance\.gl)$'
    ;;
  *)
    echo "usage: sanitize.sh asan|tsan" >&2
    exit 2
    ;;
esac

export LSAN_OPTIONS=print_suppressions=0:suppressions=$PWD/scripts/driver_leaks.txt
export UBSAN_OPTIONS=print_stacktrace=1
export TSAN_OPTIONS=halt_on_error=1:ignore_noninstrumented_modules=1

cores=$(getconf _NPROCESSORS_ONLN)
cmake --preset "$preset" --log-level=WARNING >/dev/null
cmake --build --preset "$preset" --parallel "$cores" --target "${targets[@]}"
ctest --test-dir "build-$preset" --parallel "$cores" --output-on-failure --no-tests=error --tests-regex "$tests"

#!/usr/bin/env bash
# Cross-builds the libraries, the command and the tests with MinGW, and runs the tests under Wine. Arguments go to
# ctest. `./dev windows` calls this.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# shellcheck source=scripts/packages.sh
source "$root/scripts/packages.sh"

compiler_packages=(g++-mingw-w64-x86-64-posix libz-mingw-w64-dev googletest dpkg-dev)
wine_packages=(wine wine64)
source_packages=(giflib libdeflate libjpeg-turbo libpng1.6 libwebp libzstd utf8proc xxhash)

build=$root/build-windows
recipe=$root/scripts/windows
dependencies=$cache/windows/dependencies
cores=$(getconf _NPROCESSORS_ONLN)
cross=(-G Ninja --toolchain "$recipe/toolchain.cmake" --log-level=ERROR -DCMAKE_BUILD_TYPE=None)

# Without the overrides, a new prefix would offer to download .NET and a browser engine, and add to the user's menus.
export WINEPREFIX=$cache/windows/wine WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe=' WINEDEBUG=${WINEDEBUG:--all}

quietly() {
  local output
  output=$("$@" 2>&1) || die "this failed: $*"$'\n'"$output"
}

# They are built again when their recipe or the compiler changes.
build_dependencies() {
  local work=$cache/windows/sources stamp
  stamp=$({ cat "$recipe"/{toolchain.cmake,dependencies/*} && x86_64-w64-mingw32-g++-posix --version; } | sha256sum)
  [[ ! -f $dependencies/stamp || $(<"$dependencies/stamp") != "$stamp" ]] || return 0
  say "building ${source_packages[*]} for Windows"
  rm -rf "$dependencies"
  quietly private_apt "$work" deb-src "$(debian_codename)" source "${source_packages[@]}"
  quietly cmake "${cross[@]}" -S "$recipe/dependencies" -B "$work/build" "-DSOURCES=$work" \
    "-DCMAKE_INSTALL_PREFIX=$dependencies" '-DCMAKE_C_FLAGS=-O1 -w' -DCMAKE_CXX_FLAGS=-w
  quietly cmake --build "$work/build" --parallel "$cores" --target install
  rm -rf "$work"
  echo "$stamp" >"$dependencies/stamp"
}

prepare_wine() {
  install_packages "${wine_packages[@]}"
  [[ ! -f $WINEPREFIX/ready ]] || return 0
  say "making a Wine prefix in $WINEPREFIX"
  mkdir -p "$WINEPREFIX"
  quietly env -u DISPLAY -u WAYLAND_DISPLAY wineboot --init
  wineserver --wait
  touch "$WINEPREFIX/ready"
}

build_project() {
  quietly cmake "${cross[@]}" -S "$root" -B "$build" "-DCMAKE_FIND_ROOT_PATH=$dependencies" \
    '-DCMAKE_CXX_FLAGS=-O1 -DUTF8PROC_STATIC' -DTEXSTREAM_{WERROR=ON,UNITY=0,INSTALL=OFF,VIEWER=OFF} \
    -DTEXSTREAM_{ASTC,EXR,TIFF}=OFF
  cmake --build "$build" --parallel "$cores" --target tests/all -- -k0
}

# Wine's services and its desktop start once, ahead of the tests. A test that started them would not end until they
# closed its output. Notepad keeps the desktop from closing between tests.
run_tests() {
  trap 'wineserver --kill' EXIT
  wineserver --persistent
  wine notepad &>/dev/null &
  wineboot &>/dev/null
  ctest --test-dir "$build" --parallel "$cores" --output-on-failure --no-tests=error "$@"
}

if [[ ${1:-} == --on-display ]]; then
  run_tests "${@:2}"
  exit
fi

is_supported_debian || die "the Windows build takes its dependencies from the packages of Debian 12 or 13"
install_packages "${compiler_packages[@]}"
prepare_wine &
preparing=$!
trap wait EXIT
build_dependencies
build_project
wait "$preparing"
cat "$build/tests/left-out.txt"
xvfb-run --auto-servernum "${BASH_SOURCE[0]}" --on-display "$@"

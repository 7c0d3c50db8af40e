#!/usr/bin/env bash
# check_package.sh [installed] [subproject] [without[=CODEC]]: uses texstream from outside the checkout, in each way
# that docs/install.md describes. `./dev check-package` makes the packages and calls this.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

fail() {
  echo "package: $*" >&2
  exit 1
}

quietly() {
  "$@" >"$work/log" 2>&1 || { cat "$work/log" >&2 && fail "this failed: $*"; }
}

# configure SOURCE BUILD [ARGUMENT...]: as a host that has turned exceptions and RTTI off.
configure() {
  cmake -G Ninja -S "$1" -B "$2" -DCMAKE_CXX_FLAGS='-fno-exceptions -fno-rtti' \
    -DCMAKE_BUILD_TYPE=Debug -DCMAKE_CXX_FLAGS_DEBUG=-O0 "${@:3}"
}

build() { quietly cmake --build "$1" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(getconf _NPROCESSORS_ONLN)}" "${@:2}"; }

run_examples() {
  quietly python3 "$root/tests/examples/examples_test.py" "$1" stock
  quietly python3 "$root/tests/examples/examples_test.py" "$1" gl
}

has_encoders() { [[ $(nm --demangle "$1") =~ encode_bc7|encode_bc6h|stb_compress|astcenc_compress ]]; }

check_tool() {
  echo "package: the installed tool"
  VK_ICD_FILENAMES=$TEXSTREAM_DRIVER_STOCK quietly "$1/bin/texstream" demo --headless --frames 20 --size 320x180 \
    --settle -o demo.png --report demo.json
  python3 -c 'import json, sys; run = json.load(open("demo.json")); sys.exit(run["failed"] or not run["loaded"])' ||
    fail "the demo did not load its textures"
  [[ -s demo.png ]] || fail "the demo wrote no picture"
}

check_components() {
  echo "package: components"
  local project=("$root/tests/package/components" components "-DCMAKE_PREFIX_PATH=$1")
  quietly configure "${project[@]}" -DCOMPONENT=gl -DCMAKE_DISABLE_FIND_PACKAGE_{Vulkan=ON,OpenGL=OFF}
  quietly configure "${project[@]}" -DCOMPONENT=vulkan -DCMAKE_DISABLE_FIND_PACKAGE_{Vulkan=OFF,OpenGL=ON}
  ! configure "${project[@]}" -DCOMPONENT=metal >refusal 2>&1 || fail "an unknown component was found"
  grep -q 'component metal' refusal || fail "an unknown component was not named"
}

# check_pkg_config PREFIX [FLAG]
check_pkg_config() {
  echo "package: pkg-config"
  local -x PKG_CONFIG_PATH=$1/lib/pkgconfig
  local flags
  read -ra flags < <(pkg-config --cflags --libs "${@:2}" texstream-vulkan texstream-gl)
  quietly c++ -std=c++20 "$root/tests/package/link.cpp" "${flags[@]}" "-Wl,-rpath,$1/lib" -o link
  quietly ./link
  local shader
  for shader in texstream{,_material}.{glsl,hlsl}; do
    [[ -f $(pkg-config --variable=shaderdir texstream)/$shader ]] || fail "pkg-config's shaderdir has no $shader"
  done
}

# This machine has every library, so a host would link here even if the .deb forgot to ask for one.
check_deb_brings_libraries() {
  local depends brought flag file owner
  read -ra depends < <(dpkg-deb --field "$root"/build/packages/*.deb Depends | sed 's/([^)]*)//g; s/[,|]/ /g')
  brought=$(apt-cache depends --recurse --installed --important "${depends[@]}")
  for flag in $(PKG_CONFIG_PATH=$1/lib/pkgconfig pkg-config --libs-only-l texstream); do
    [[ $flag != -ltexstream && $flag != -ldl ]] || continue
    file=$(realpath --no-symlinks "$(c++ "-print-file-name=lib${flag#-l}.so")")
    owner=$(dpkg-query --search "$file") || fail "no package has the library for $flag"
    grep -qx "${owner%%:*}" <<<"$brought" || fail "the .deb does not depend on ${owner%%:*}, which $flag needs"
  done
}

# The .deb holds what the tarball does, and apt can meet what it depends on.
check_deb() {
  echo "package: the .deb"
  dpkg-deb --extract "$root"/build/packages/*.deb deb
  diff -r deb/usr "$1" || fail "the .deb and the tarball differ"
  quietly apt-get --simulate --no-install-recommends install "$root"/build/packages/*.deb
  check_deb_brings_libraries "$1"
}

# Static libraries, from the tarball, in a place that they were not built for.
check_installed() {
  local prefix=$work/unpacked
  mkdir "$prefix"
  tar -xf "$root"/build/packages/*.tar.gz -C "$prefix" --strip-components=1
  ! grep -rlF "$root" "$prefix"/lib/{cmake,pkgconfig} || fail "these files name the checkout"
  ! nm --demangle --extern-only "$prefix/lib/libtexstream_vulkan.a" | grep -E ' (vma|vk)[A-Z]| Vma' ||
    fail "the Vulkan library has symbols of VMA or of the loader"
  [[ ! -e /etc/debian_version ]] || check_deb "$prefix"
  check_tool "$prefix"
  check_components "$prefix"
  check_pkg_config "$prefix"
  check_pkg_config "$prefix" --static
  has_encoders "$prefix/lib/libtexstream.a" || fail "the static library has no encoders"
  ! has_encoders link || fail "a host that does not cook links the encoders"

  echo "package: the examples, through find_package"
  quietly configure "$prefix/share/doc/texstream/examples" found "-DCMAKE_PREFIX_PATH=$prefix"
  build found
  run_examples found
  ! has_encoders found/vulkan_streaming || fail "a host that only streams links the encoders"

  echo "package: the examples of release 0.1.0, with their own CMakeLists.txt"
  quietly configure "$root/tests/released/0.1.0/examples" released "-DCMAKE_PREFIX_PATH=$prefix"
  build released
}

# commit_all FOLDER TAG
commit_all() {
  git -C "$1" init --quiet --initial-branch=main
  git -C "$1" add --all
  git -C "$1" -c user.name=test -c user.email=test@example.invalid -c commit.gpgSign=false commit --quiet -m "$2"
  git -C "$1" tag --no-sign "$2"
}

# Repositories of the checkout as it stands, and of the packaged VMA header, which takes the place of VMA's own.
make_repositories() {
  mkdir -p texstream.git vma.git/include
  git -C "$root" ls-files -z --cached --others --exclude-standard |
    tar -C "$root" --null --files-from=- --ignore-failed-read -c | tar -x -C texstream.git
  commit_all texstream.git checked
  cp /usr/include/vk_mem_alloc.h vma.git/include
  commit_all vma.git "$(sed -n 's/ *GIT_TAG //p' "$root/cmake/vulkan.cmake")"
  GIT_CONFIG_VALUE_0=$(sed -n 's/ *GIT_REPOSITORY //p' "$root/cmake/vulkan.cmake")
  export GIT_ALLOW_PROTOCOL=file GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0=url.file://$work/vma.git.insteadOf GIT_CONFIG_VALUE_0
}

# One build tries all that the release build does not: shared libraries, the portable file code, a fetched VMA,
# and no encoders.
check_subproject() {
  echo "package: the examples, through FetchContent"
  make_repositories
  quietly configure "$root/tests/package/subproject" fetched "-DURL=file://$work/texstream.git" \
    -DBUILD_SHARED_LIBS=ON -DTEXSTREAM_UNITY=0 -DTEXSTREAM_PORTABLE_FILES=ON -DTEXSTREAM_ENCODERS=OFF \
    -DTEXSTREAM_WERROR=ON
  build fetched
  [[ $(ninja -C fetched -t deps) == *texstream_vma-src/include/vk_mem_alloc.h* ]] || fail "VMA was not fetched"
  run_examples fetched/examples
  "$root/scripts/check_exports.py" fetched
  quietly cmake --install fetched --prefix "$work/host"
  [[ ! -e host ]] || fail "the subproject installs files unasked"

  quietly cmake fetched -DTEXSTREAM_INSTALL=ON -DCMAKE_INSTALL_LIBDIR=lib
  build fetched
  quietly cmake --install fetched --prefix "$work/shared"
  rm -r fetched
  ! has_encoders shared/lib/libtexstream.so || fail "TEXSTREAM_ENCODERS=OFF left the encoders in"
  check_pkg_config "$work/shared"
  quietly configure "$root/tests/package/components" shared-host "-DCMAKE_PREFIX_PATH=$work/shared" '-DCOMPONENT=vulkan;gl'
  build shared-host
  quietly shared-host/link
}

# check_without CODEC...: the core alone, with these options off and all others on.
check_without() {
  echo "package: without $*"
  local codec options=(-DTEXSTREAM_{VULKAN,GL,TOOL,TESTS}"=OFF" -DTEXSTREAM_UNITY=0 -DTEXSTREAM_WERROR=ON)
  for codec in "$@"; do
    options+=("-DTEXSTREAM_$codec=OFF")
  done
  rm -rf lean lean-prefix lean-host
  quietly configure "$root" lean "${options[@]}" -DCMAKE_INSTALL_LIBDIR=lib
  build lean
  quietly cmake --install lean --prefix "$work/lean-prefix"
  quietly configure "$root/tests/package/without" lean-host "-DCMAKE_PREFIX_PATH=$work/lean-prefix"
  build lean-host
  quietly lean-host/refusals "$@"
}

check_without_any_codec() {
  local codecs
  mapfile -t codecs < <(sed -n 's/^texstream_codec(\([A-Z0-9_]*\).*/\1/p' "$root"/src/*/CMakeLists.txt)
  check_without "${codecs[@]}"
  [[ $(PKG_CONFIG_PATH=lean-prefix/lib/pkgconfig pkg-config --print-requires texstream | sort | xargs) == \
    'libdeflate libxxhash libzstd' ]] || fail "with no codecs, it still asks for more than the core's libraries"
}

(($#)) || set -- installed subproject without
for part in "$@"; do
  case $part in
    installed | subproject) "check_$part" ;;
    without) check_without_any_codec ;;
    without=?*) check_without "${part#*=}" ;;
    *) fail "unknown check '$part': use installed, subproject, without or without=CODEC" ;;
  esac
done
echo "package: all is well"

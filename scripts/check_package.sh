#!/usr/bin/env bash
# check_package.sh [installed] [subproject] [versions] [without[=CODEC]]: uses texstream from outside the checkout, in
# each way that docs/install.md describes. `./dev check-package` makes the packages and calls this.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# shellcheck source=scripts/packages.sh
source "$root/scripts/packages.sh"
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
  echo "package: the debug and release libraries of vcpkg"
  quietly python3 "$root/tests/package/configurations/check.py" "$prefix"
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
  copy_checkout "$root" texstream.git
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

# An old library stops the configuration if it is needed or insisted on, and otherwise turns its codec off.
check_versions() {
  echo "package: least versions"
  mkdir old
  printf '#define XXH_VERSION_%s\n' 'MAJOR    0' 'MINOR    7' 'RELEASE  3' >old/xxhash.h
  printf '#define LIBDEFLATE_VERSION_%s\n' 'MAJOR 1' 'MINOR 5' >old/libdeflate.h
  echo '#define JPEG_LIB_VERSION 90' >old/jpeglib.h
  echo 'add_library(astcenc::astcenc INTERFACE IMPORTED)' >old/astcenc-config.cmake
  printf 'set(PACKAGE_VERSION 3.7)\nset(PACKAGE_VERSION_COMPATIBLE TRUE)\n' >old/astcenc-config-version.cmake
  configure_old() { configure "$root" old-build -DTEXSTREAM_{VULKAN,TOOL,TESTS}"=OFF" "$@" >said 2>&1; }
  said() { [[ $(tr -s ' \n' ' ' <said) == *$1* ]] || fail "CMake did not say '$1', but: $(<said)"; }

  configure_old -D{TEXSTREAM_deflate_INCLUDE_DIR,JPEG_INCLUDE_DIR,astcenc_DIR}"=$work/old" ||
    fail "old codecs stopped the configuration: $(<said)"
  said "needs libdeflate 1.7 or later, but found 1.5 in $work/old/libdeflate.h, so TEXSTREAM_ZLIB is OFF"
  said "needs libjpeg-turbo 1.2 or later, but $work/old/jpeglib.h lacks JCS_EXT_RGBA, so TEXSTREAM_JPEG is OFF"
  said "needs astcenc 4.2 or later, but found 3.7, so TEXSTREAM_ASTC is OFF"
  ! configure_old -DTEXSTREAM_ASTC=ON || fail "an old astcenc was accepted"
  said "needs astcenc 4.2 or later, but found 3.7"
  ! configure_old -DTEXSTREAM_ASTC=OFF "-DTEXSTREAM_xxhash_INCLUDE_DIR=$work/old" || fail "an old xxHash was accepted"
  said "needs xxHash 0.8 or later, but found 0.7.3"
}

# check_without CODEC...: the core alone, with these options off. The others are on, unless `preset` names one.
check_without() {
  echo "package: without $*"
  local codec options=(-DTEXSTREAM_{VULKAN,GL,TOOL,TESTS}"=OFF" -DTEXSTREAM_UNITY=0 -DTEXSTREAM_WERROR=ON)
  for codec in "$@"; do
    options+=("-DTEXSTREAM_$codec=OFF")
  done
  rm -rf lean lean-prefix lean-host
  quietly configure "$root" lean ${preset:+"--preset=$preset"} "${options[@]}" -DCMAKE_INSTALL_LIBDIR=lib
  build lean
  quietly cmake --install lean --prefix "$work/lean-prefix"
  quietly configure "$root/tests/package/without" lean-host "-DCMAKE_PREFIX_PATH=$work/lean-prefix"
  build lean-host
  quietly lean-host/refusals "$@"
}

# The preset as it stands is only configured. It is built with even less, which tries every codec's refusal too.
check_minimal() {
  local codecs asked needed
  quietly cmake -S "$root" -B minimal --preset=minimal
  asked=$(PKG_CONFIG_PATH=minimal pkg-config --libs-only-l texstream-{vulkan,gl} | xargs -n 1 | sort -u | xargs)
  [[ ${asked/-lpthread /} == '-ldl -ltexstream -ltexstream_gl -ltexstream_vulkan -lxxhash -lzstd' ]] ||
    fail "the minimal preset links $asked"

  mapfile -t codecs < <(sed -n 's/^texstream_codec(\([A-Z0-9_]*\).*/\1/p' "$root"/src/*/CMakeLists.txt)
  preset=minimal check_without "${codecs[@]}"
  needed=$(readelf --dynamic lean-host/refusals | sed -n 's/.*(NEEDED).*\[lib\([^.]*\).*/\1/p' |
    grep -vxE 'c|m|gcc_s|stdc\+\+' | sort | xargs)
  [[ $needed == 'xxhash zstd' ]] || fail "a host of the minimal preset loads: $needed"
}

(($#)) || set -- installed subproject versions without
for part in "$@"; do
  case $part in
    installed | subproject | versions) "check_$part" ;;
    without) check_minimal ;;
    without=?*) check_without "${part#*=}" ;;
    *) fail "unknown check '$part': use installed, subproject, versions, without or without=CODEC" ;;
  esac
done
echo "package: all is well"

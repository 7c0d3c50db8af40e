#!/usr/bin/env bash
# arm.sh [CTEST_ARGUMENT...]: builds the tests that need no GPU for 64-bit ARM, runs them under qemu, and compares packs
# cooked there with packs cooked here. `./dev arm` builds this machine's cook_samples and calls this.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# shellcheck source=scripts/packages.sh
source "$root/scripts/packages.sh"
cd "$root"

sysroot=$cache/arm/$(debian_codename)
libraries=(
  libstdc++6 libc6-dev libzstd-dev libdeflate-dev libpng-dev libjpeg-dev libwebp-dev libopenexr-dev libstb-dev
  libastcenc-dev libxxhash-dev libtiff-dev libgif-dev libutf8proc-dev libgtest-dev libgmock-dev librapidcheck-dev
)

# The packages are unpacked, never installed, so the machine gains no second architecture.
make_sysroot() {
  local state=$cache/apt/arm64 deb link
  say "unpacking Debian's arm64 libraries into $sysroot"
  rm -rf "$sysroot"
  mkdir -p "$sysroot/usr/lib"
  ln -s usr/lib "$sysroot/lib"
  printf '%s\n' 'APT::Architecture "arm64";' 'APT::Architectures { "arm64"; };' 'Dir::State::status "/dev/null";' \
    >"$sysroot/apt.conf"
  APT_CONFIG=$sysroot/apt.conf private_apt "$state" deb "$(debian_codename)" \
    install --yes --download-only --no-install-recommends "${libraries[@]}" || die "could not download them"
  for deb in "$state"/cache/archives/*.deb; do
    dpkg-deb --fsys-tarfile "$deb" | tar -x --keep-directory-symlink --no-same-owner -C "$sysroot"
  done
  rm -rf "$state"
  # An absolute link would lead to this machine's own files.
  find "$sysroot/usr/lib" -lname '/*' -print0 | while IFS= read -rd '' link; do
    ln -sfn "$sysroot$(readlink "$link")" "$link"
  done
  echo "${libraries[*]}" >"$sysroot/libraries"
}

# An astcenc that was compiled with fused multiply-add, as Debian 12's is for arm64, picks other blocks.
astcenc_fuses() {
  local count
  count=$(aarch64-linux-gnu-objdump -d "$sysroot/usr/lib/aarch64-linux-gnu/libastcenc.so" | grep -cE '\sf(madd|mla)\s')
  ((count > 0))
}

compare_packs() {
  local folder=build-arm/packs file name status=0
  rm -rf "$folder"
  mkdir -p "$folder"/{inputs,here,arm}
  build/bin/cook_samples write "$folder/inputs"
  build/bin/cook_samples cook "$folder/inputs" "$folder/here"
  qemu-aarch64 -L "$sysroot" build-arm/bin/cook_samples cook "$folder/inputs" "$folder/arm"
  for file in "$folder"/here/*; do
    name=${file##*/}
    if cmp "$file" "$folder/arm/$name"; then
      say "$name has the same $(wc -c <"$file") bytes on both"
    elif [[ $name == astc*.tpak && -s $folder/arm/$name ]] && astcenc_fuses; then
      say "$name may differ, since this astcenc for arm64 uses fused multiply-add; what it was given must not"
    else
      status=1
    fi
  done
  ((status == 0)) || die "ARM cooks other bytes than this machine; both are in $folder"
}

[[ -f $sysroot/libraries && $(<"$sysroot/libraries") == "${libraries[*]}" ]] || make_sysroot
cmake --preset arm --log-level=WARNING "-DCMAKE_SYSROOT=$sysroot" >/dev/null
cmake --build --preset arm --parallel "$(getconf _NPROCESSORS_ONLN)"
ctest --preset arm --parallel "$(getconf _NPROCESSORS_ONLN)" "$@"
compare_packs

#!/usr/bin/env bash
# check_clean.sh SUITE [COMMAND...]: runs the README's two commands on a copy of the checkout, in a new and minimal
# Debian. A COMMAND runs there in their place. `./dev check-clean` calls this as root, with private mounts and processes.
#
# TEXSTREAM_CLEAN_ROOT  a folder in which the system and its build are kept for the next run, which is then not clean
# CCACHE_DIR            compile through ccache, with this cache
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# shellcheck source=scripts/packages.sh
source "$root/scripts/packages.sh"

suite=$1
shift
environment=(HOME=/root PATH=/usr/sbin:/usr/bin:/sbin:/bin LANG=C.UTF-8 DEBIAN_FRONTEND=noninteractive)
for name in http_proxy https_proxy no_proxy; do
  [[ -z ${!name:-} ]] || environment+=("$name=${!name}")
done

inside() { env -i "${environment[@]}" chroot "$system" env --chdir=/texstream "$@"; }

bootstrap() {
  local mirror
  mirror=$(debian_mirror)
  say "making a new Debian $suite in $system"
  debootstrap --variant=minbase "$suite" "$system" "$mirror" >"$system/bootstrap.log" 2>&1 ||
    die "debootstrap failed: $(tail -n 5 "$system/bootstrap.log")"
  # Packages must start no services.
  printf '#!/bin/sh\nexit 101\n' | install -m 755 /dev/stdin "$system/usr/sbin/policy-rc.d"
  echo "$suite" >"$system/suite"
}

# The system keeps debootstrap's own /dev, so it sees no GPU, and removing it cannot reach this machine's files.
prepare() {
  [[ -f $system/suite ]] || bootstrap
  [[ $(<"$system/suite") == "$suite" ]] || die "$system holds Debian $(<"$system/suite"), not $suite"
  mount -t proc proc "$system/proc"
  mount -t sysfs -o ro sysfs "$system/sys"
  mount -t tmpfs tmpfs "$system/dev/shm"
  mkdir -p "$system/texstream"
  find "$system/texstream" -mindepth 1 -maxdepth 1 ! -name build -exec rm -rf {} +
  copy_checkout "$root" "$system/texstream"
}

share_compiler_cache() {
  mkdir -p "$CCACHE_DIR" "$system/ccache"
  mount --bind "$CCACHE_DIR" "$system/ccache"
  [[ -x $system/usr/bin/ccache ]] || inside apt-get install -qq -y --no-install-recommends ccache >/dev/null
  environment+=(CCACHE_DIR=/ccache CMAKE_CXX_COMPILER_LAUNCHER=ccache ${CCACHE_MAXSIZE:+"CCACHE_MAXSIZE=$CCACHE_MAXSIZE"})
}

remove_system() {
  local point
  for point in ccache dev/shm sys proc; do
    ! mountpoint -q "$system/$point" || umount --lazy "$system/$point"
  done
  rm -rf --one-file-system "$system"
}

if [[ -n ${TEXSTREAM_CLEAN_ROOT:-} ]]; then
  system=$(realpath -m "$TEXSTREAM_CLEAN_ROOT")
  mkdir -p "$system"
  [[ -f $system/suite || -z $(ls -A "$system") ]] || die "$system is not empty, and is no system that this made"
else
  system=$(mktemp -d /var/tmp/texstream-clean.XXXXXX)
  trap remove_system EXIT
  chmod 755 "$system"
fi
prepare
[[ -z ${CCACHE_DIR:-} ]] || share_compiler_cache

if (($#)); then
  inside "$@"
else
  inside ./dev demo
  [[ -s $system/texstream/texstream-demo.png ]] || die "the demo wrote no picture"
  inside ./dev test
  say "both commands pass on Debian $suite"
fi

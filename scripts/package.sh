#!/usr/bin/env bash
# Makes a tarball, and on Debian a .deb, from the release build, and prints their paths. `./dev package` calls it.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../build"

generators=TGZ
[[ ! -e /etc/debian_version ]] || generators+=';DEB'

umask 022
rm -rf packages
cpack -G "$generators" -B packages >&2
rm -rf packages/_CPack_Packages
printf '%s\n' "$PWD"/packages/*

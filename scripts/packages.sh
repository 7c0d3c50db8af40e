# shellcheck shell=bash
# Installs Debian packages for ./dev. Everything but results goes to stderr, so that callers can capture stdout.

cache=${TEXSTREAM_CACHE:-${XDG_CACHE_HOME:-~/.cache}/texstream}

driver_packages=(libvulkan1 mesa-vulkan-drivers)
build_packages=(
  g++ cmake ninja-build pkg-config glslc libvulkan-dev libegl-dev libgl-dev libopengl-dev
  libzstd-dev libdeflate-dev libpng-dev libjpeg-dev libwebp-dev libopenexr-dev libstb-dev libastcenc-dev libxxhash-dev
  libtiff-dev libgif-dev libutf8proc-dev
  libcli11-dev nlohmann-json3-dev libglm-dev libtinygltf-dev libglfw3-dev libimgui-dev fonts-dejavu-core
  xvfb xauth xdotool python3-xlib libglx-mesa0
  libgtest-dev libgmock-dev librapidcheck-dev vulkan-validationlayers spirv-tools python3-pil
  libegl-mesa0 libgl1-mesa-dri "${driver_packages[@]}"
)
# shellcheck disable=SC2034  # read by ./dev
clang_packages=(clang-19 libclang-rt-19-dev llvm-19)
# shellcheck disable=SC2034
packaging_packages=(dpkg-dev file git)
# shellcheck disable=SC2034
lint_packages=(git clang-19 clang-format-19 shellcheck mypy)

say() { printf 'dev: %s\n' "$*" >&2; }

die() {
  say "$*"
  exit 1
}

debian_release() {
  [[ -r /etc/os-release ]] || return 0
  # shellcheck source=/dev/null
  (source /etc/os-release && [[ ${ID:-} == debian ]] && echo "${VERSION_ID:-}") || true
}

is_supported_debian() { [[ $(debian_release) == 1[23] ]]; }

is_installed() { [[ $(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null) == installed ]]; }

as_root() {
  if [[ $EUID == 0 ]]; then
    "$@"
  elif command -v sudo >/dev/null; then
    sudo "$@"
  else
    die "this needs root, and there is no sudo: $*"
  fi
}

apt_install() { as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "$@" >&2; }

install_packages() {
  if ! is_supported_debian; then
    say "not Debian 12 or 13, so nothing is installed. This needs the equivalents of: $*"
    return
  fi
  local package missing=()
  for package in "$@"; do
    is_installed "$package" || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  say "installing ${missing[*]}"
  mkdir -p "$cache"
  # Steps that run side by side take turns here, since apt would refuse the second.
  {
    flock 9
    as_root apt-get update -qq >&2
    apt_install "${missing[@]}"
  } 9>"$cache/apt.lock"
}

# Version 22 is four times as fast as 19, because it passes over the system's headers.
install_clang_tidy() {
  local package=clang-tidy-22
  apt-cache show "$package" &>/dev/null || package=clang-tidy-19
  install_packages "$package"
}

# shellcheck source=/dev/null
debian_codename() { (source /etc/os-release && echo "$VERSION_CODENAME"); }

# The mirror that this machine already uses for its own release.
debian_mirror() {
  local codename mirror
  codename=$(debian_codename)
  # shellcheck disable=SC2016  # apt expands these, not the shell
  mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI) $(RELEASE)' |
    awk -v codename="$codename" '!found && ($2 == codename || $2 ~ /^(old)*stable$/) { print $1; found = 1 }')
  [[ -n $mirror ]] || die "apt has no source for $codename"
  echo "$mirror"
}

# private_apt FOLDER TYPE SUITE ARGUMENT...: runs apt-get in FOLDER, which is emptied first, with SUITE as its only
# source. TYPE is deb or deb-src. The machine's own sources and package lists stay as they are.
private_apt() {
  local state=$1 type=$2 suite=$3 mirror
  mirror=$(debian_mirror) || exit
  rm -rf "$state"
  mkdir -p "$state/lists/partial" "$state/cache/archives/partial"
  echo "$type [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main" >"$state/sources.list"
  local options=(
    -qq -o "Dir::Etc::sourcelist=$state/sources.list" -o Dir::Etc::sourceparts=- -o "Dir::State::lists=$state/lists"
    -o "Dir::Cache=$state/cache" -o Acquire::Languages=none -o Acquire::Retries=3 -o "APT::Sandbox::User=$(id -un)"
  )
  (cd "$state" && apt-get "${options[@]}" update && apt-get "${options[@]}" "${@:4}") >&2
}

# download_package SUITE PACKAGE: prints the path of the .deb.
download_package() {
  local suite=$1 package=$2
  local state=$cache/apt/$suite
  say "downloading $package from $suite"
  private_apt "$state" deb "$suite" download "$package" || die "could not download $package from $suite"
  echo "$state/$package"_*.deb
}

# copy_checkout CHECKOUT FOLDER: copies the files as they stand, without those that git ignores.
copy_checkout() {
  git -c "safe.directory=$1" -C "$1" ls-files -z --cached --others --exclude-standard |
    tar -C "$1" --null --files-from=- --ignore-failed-read -c | tar -x --no-same-owner -C "$2"
}

install_build_packages() {
  local vma=libvulkan-memory-allocator-dev deb
  if [[ $(debian_release) != 12 ]]; then
    install_packages "${build_packages[@]}" "$vma"
    return
  fi
  install_packages "${build_packages[@]}" debian-archive-keyring
  if ! is_installed "$vma"; then
    # Debian 12 has no VMA. Debian 13's package is one header with no dependencies.
    deb=$(download_package trixie "$vma")
    say "installing $vma"
    as_root dpkg -i "$deb" >&2
  fi
}

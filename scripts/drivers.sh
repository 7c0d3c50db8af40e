# shellcheck shell=bash disable=SC2154  # packages.sh, sourced first, sets cache and driver_packages
# Finds the software Vulkan drivers. Those that the system lacks are unpacked into the cache, never installed.

# unpack_driver NAME SUITE PACKAGE LIBRARY: keeps that one library and writes a manifest for it.
unpack_driver() {
  local folder=$cache/drivers/$1 suite=$2 package=$3 library=$4 deb
  if [[ ! -f $folder/icd.json ]]; then
    is_supported_debian || die "no $1 here: set TEXSTREAM_DRIVER_${1^^} to the path of its manifest"
    deb=$(download_package "$suite" "$package") || exit
    say "unpacking $library into $folder"
    rm -rf "$folder"
    mkdir -p "$folder/package"
    dpkg-deb -x "$deb" "$folder/package"
    find "$folder/package" -name "$library" -exec mv {} "$folder" \;
    rm -rf "$folder/package" "$deb"
    [[ -f $folder/$library ]] || die "$package from $suite holds no $library"
    printf '{"file_format_version": "1.0.0", "ICD": {"library_path": "./%s", "api_version": "1.3.0"}}\n' \
      "$library" >"$folder/icd.json"
  fi
  echo "$folder/icd.json"
}

# Prints a folder for VK_LAYER_PATH. Chromium ships a far newer validation layer than Debian's own package has.
current_validation_layer() {
  local library=libVkLayer_khronos_validation.so suite=trixie folder
  [[ $(debian_release) != 12 ]] || suite=bookworm
  folder=$(dirname "$(unpack_driver validation "$suite" chromium-common "$library")")
  [[ -f $folder/$library ]] || exit
  mkdir -p "$folder/layers"
  cat >"$folder/layers/validation.json" <<MANIFEST
{"file_format_version": "1.2.0",
 "layer": {"name": "VK_LAYER_KHRONOS_validation", "type": "GLOBAL", "library_path": "../$library",
           "api_version": "1.4.0", "implementation_version": "1", "description": "Khronos validation"}}
MANIFEST
  echo "$folder/layers"
}

stock_manifest() {
  local manifest
  for manifest in /usr/share/vulkan/icd.d/lvp_icd{".$(uname -m)",}.json; do
    [[ -f $manifest ]] && echo "$manifest" && return
  done
  die "the system has no lavapipe: install Mesa's Vulkan drivers, or set TEXSTREAM_DRIVER_STOCK"
}

# driver_manifest lavapipe|swiftshader|stock
driver_manifest() {
  local chosen=TEXSTREAM_DRIVER_${1^^} release
  if [[ $1 =~ ^[a-z]+$ && -n ${!chosen:-} ]]; then
    echo "${!chosen}"
    return
  fi
  release=$(debian_release)
  [[ $release != 1[23] ]] || install_packages "${driver_packages[@]}"
  case $1:$release in
    lavapipe:12) unpack_driver lavapipe bookworm-backports mesa-vulkan-drivers libvulkan_lvp.so ;;
    lavapipe:* | stock:*) stock_manifest ;;
    swiftshader:12) unpack_driver swiftshader bookworm chromium-common libvk_swiftshader.so ;;
    swiftshader:*) unpack_driver swiftshader trixie chromium-common libvk_swiftshader.so ;;
    *)
      say "unknown driver '$1': use lavapipe, swiftshader or stock"
      exit 2
      ;;
  esac
}

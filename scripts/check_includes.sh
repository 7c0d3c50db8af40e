#!/usr/bin/env bash
# Fails if an #include runs against the directions in docs/architecture.md.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

declare -A may_include=(
  [core]="core"
  [image]="image core"
  [content]="content image core"
  [gpu]="gpu core"
  [upload]="upload gpu core"
  [residency]="residency upload gpu content image core"
  [material]="material residency upload gpu core"
  [vulkan]="vulkan gpu core"
  [gl]="gl gpu core"
)
status=0

# forbid REASON PATTERN [ALLOWED] -- PATH...: no include in these paths may match PATTERN, unless it matches ALLOWED.
forbid() {
  local reason=$1 pattern=$2 allowed=${3/#--/^$} found
  while [[ $1 != -- ]]; do shift; done
  found=$(git grep --untracked -nE "^ *# *include *($pattern)" "$@" | grep -vE "$allowed") || return 0
  printf '%s:\n%s\n' "$reason" "$found" >&2
  status=1
}

for folder in src/*/; do
  layer=$(basename "$folder")
  allowed=${may_include[$layer]:?"src/$layer has no place in $0"}
  forbid "src/$layer may include only: $allowed" '"[^"]*/' "include *\"(${allowed// /|})/" -- "$folder"
done

# A part of residency may include only the parts before it: texture, demand, budget, load, slots. The files at the top
# of src/residency join them, and none of the parts may include those.
earlier=
for part in texture demand budget load slots; do
  earlier+=${earlier:+|}$part
  forbid "src/residency/$part may include only these parts of residency: $earlier" '"residency/' \
    "include *\"residency/($earlier)/" -- "src/residency/$part"
done
forbid "src/residency/budget only does arithmetic, and includes no image, back end, lock or file" \
  '"|<(texstream/|mutex|atomic|thread|filesystem|fstream)' \
  '"residency/(budget/|texture/(image_id|mip_chain)\.)|"core/(arithmetic|intrusive_list|priority|side_table)\.|<texstream/texture\.' \
  -- src/residency/budget

layers=$(IFS='|' && echo "${!may_include[*]}")
forbid "hosts include only public headers" "[\"<](\.\./|src/)|\"($layers)/" -- tools examples
forbid "public headers include only public headers" '"' -- include
forbid "only the Vulkan back end knows Vulkan" '<(vulkan/|vk_mem|texstream/vulkan/)' -- src include ':!*/vulkan/*'
forbid "only the OpenGL back end knows OpenGL" '<(GL/|EGL/|KHR/|texstream/gl/)' -- src include ':!*/gl/*'
exit "$status"

#!/usr/bin/env bash
# wine.sh PROGRAM [ARGUMENT...]: runs a Windows program. `./dev windows` prepares the prefix and the display, and CTest
# calls this. Wine draws with Linux's drivers, which see only the environment that it starts with, so they are chosen
# here and not by the tests.
set -euo pipefail

export VK_ICD_FILENAMES=$TEXSTREAM_DRIVER_LAVAPIPE VK_INSTANCE_LAYERS=VK_LAYER_KHRONOS_validation
# Wine hides variables that begin with VK_ from the program, and shows it this one in their place.
export WINEVK_INSTANCE_LAYERS=$VK_INSTANCE_LAYERS
export LIBGL_ALWAYS_SOFTWARE=1
# Wine reads the names of files in the locale's encoding.
export LC_ALL=C.UTF-8
exec wine "$@"

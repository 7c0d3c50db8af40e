if(NOT TEXSTREAM_ENCODERS)
  target_sources(texstream PRIVATE no_encoders.cpp)
  return()
endif()

find_path(TEXSTREAM_STB_INCLUDE_DIR stb_dxt.h PATH_SUFFIXES stb REQUIRED)
texstream_require_versions(STB)
target_include_directories(texstream SYSTEM PRIVATE ${TEXSTREAM_STB_INCLUDE_DIR})

# No encoder shares an object file with other code, so a static link drops them all from a host that does not cook.
set(sources encoding.cpp level_encoders.cpp psnr.cpp stb_encoder.cpp texture_encoder.cpp)
if(TEXSTREAM_ASTC)
  list(APPEND sources astc_encoder.cpp)
  find_package(astcenc REQUIRED)
  target_sources(texstream PRIVATE astcenc_version.cpp)
  set_source_files_properties(astcenc_version.cpp TARGET_DIRECTORY texstream PROPERTIES
    SKIP_UNITY_BUILD_INCLUSION ON COMPILE_DEFINITIONS "TEXSTREAM_ASTCENC_VERSION=\"${astcenc_VERSION}\"")
endif()
texstream_separate_unit(encoders ${sources})

set(searches bc4_encoder.cpp bc6h_encoder.cpp bc7_encoder.cpp)
target_sources(texstream PRIVATE ${searches})
set_source_files_properties(${searches} TARGET_DIRECTORY texstream PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
if(NOT MSVC)
  # -O3 unrolls the loops over channels. The warning is about passing wide vectors, which never leave these files.
  set_source_files_properties(${searches} TARGET_DIRECTORY texstream
    PROPERTIES COMPILE_OPTIONS "-Wno-psabi;$<$<CONFIG:Release,RelWithDebInfo>:-O3>")
endif()

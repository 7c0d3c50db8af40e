# The least version of each dependency, as docs/install.md lists them. We compare versions ourselves, because many
# packages have no CMake config, and the configs of others refuse any version that is much newer than the one asked for.

# Each is named as find_package() or find_library() knows it. After its title and its least version comes one of these:
#   nothing                  find_package() gives the version
#   HEADER FILE AFTER TEXT...  each part of the version follows one TEXT in FILE
#   HEADER FILE DECLARES WORD  FILE states no version, and has WORD from that version on
set(texstream_least_GNU GCC 12)
set(texstream_least_Clang Clang 16)

set(texstream_least_zstd zstd 1.4 HEADER zstd.h AFTER ZSTD_VERSION_MAJOR ZSTD_VERSION_MINOR ZSTD_VERSION_RELEASE)
# XXH3's results, which packs store, have been fixed since 0.8.
set(texstream_least_xxhash xxHash 0.8 HEADER xxhash.h AFTER XXH_VERSION_MAJOR XXH_VERSION_MINOR XXH_VERSION_RELEASE)
set(texstream_least_deflate libdeflate 1.7 HEADER libdeflate.h AFTER LIBDEFLATE_VERSION_MAJOR LIBDEFLATE_VERSION_MINOR)
set(texstream_least_utf8proc utf8proc 2.5 HEADER utf8proc.h AFTER UTF8PROC_VERSION_MAJOR UTF8PROC_VERSION_MINOR)
# Earlier versions of stb_dxt fill global tables with no lock, or have wrong tables.
set(texstream_least_STB stb_dxt 1.12 HEADER stb_dxt.h AFTER "stb_dxt.h - v")
set(texstream_least_PNG libpng 1.6)
set(texstream_least_JPEG libjpeg-turbo 1.2 HEADER jpeglib.h DECLARES JCS_EXT_RGBA)
set(texstream_least_webpdemux libwebp 0.5 HEADER webp/demux.h DECLARES WebPAnimDecoderNew)
set(texstream_least_OpenEXR OpenEXR 3.1)
# 4.5 is the first libtiff that can report errors without a global handler.
set(texstream_least_TIFF libtiff 4.5)
set(texstream_least_GIF giflib 5.1)
set(texstream_least_astcenc astcenc 4.2)
set(texstream_least_GL "the OpenGL header" 4.6 HEADER GL/glcorearb.h DECLARES GL_VERSION_4_6)

set(texstream_least_CLI11 CLI11 2.1)
set(texstream_least_glm GLM 0.9.9)
set(texstream_least_nlohmann_json nlohmann/json 3.11)
set(texstream_least_TinyGLTF TinyGLTF 2.7)
set(texstream_least_GTest GoogleTest 1.12)

# texstream_version_in_header(VARIABLE FILE TEXT...): the numbers that follow each TEXT, joined by dots.
function(texstream_version_in_header variable file)
  set(parts "")
  foreach(text IN LISTS ARGN)
    file(STRINGS ${file} line REGEX "${text}[ \t]*[0-9]" LIMIT_COUNT 1)
    if(line MATCHES "${text}[ \t]*([0-9.]+)")
      list(APPEND parts ${CMAKE_MATCH_1})
    endif()
  endforeach()
  list(JOIN parts . version)
  set(${variable} "${version}" PARENT_SCOPE)
endfunction()

# texstream_version_problem(VARIABLE NAME): sets VARIABLE to a sentence if the NAME that was found is too old, and
# otherwise to nothing. A version that cannot be learnt passes.
function(texstream_version_problem variable name)
  set(${variable} "" PARENT_SCOPE)
  if(NOT DEFINED texstream_least_${name})
    return()
  endif()
  cmake_parse_arguments(need "" "HEADER;DECLARES" AFTER ${texstream_least_${name}})
  list(POP_FRONT need_UNPARSED_ARGUMENTS title least)
  set(need "texstream needs ${title} ${least} or later")

  set(version "")
  set(header ${TEXSTREAM_${name}_INCLUDE_DIR} ${${name}_INCLUDE_DIR})
  list(TRANSFORM header APPEND /${need_HEADER})
  if(NOT need_HEADER)
    set(versions ${${name}_VERSION} ${${name}_VERSION_STRING})
    list(POP_FRONT versions version)
    set(place "")
  elseif(NOT EXISTS "${header}")
    return()
  elseif(need_DECLARES)
    file(STRINGS ${header} lines REGEX ${need_DECLARES} LIMIT_COUNT 1)
    if(lines STREQUAL "")
      set(${variable} "${need}, but ${header} lacks ${need_DECLARES}" PARENT_SCOPE)
    endif()
  else()
    texstream_version_in_header(version ${header} ${need_AFTER})
    set(place " in ${header}")
  endif()
  if(version MATCHES "^[0-9]" AND version VERSION_LESS least)
    set(${variable} "${need}, but found ${version}${place}" PARENT_SCOPE)
  endif()
endfunction()

# texstream_require_versions(NAME...): stops if one of these, which must have been found, is too old.
function(texstream_require_versions)
  foreach(name IN LISTS ARGN)
    texstream_version_problem(problem ${name})
    if(problem)
      message(FATAL_ERROR "${problem}")
    endif()
  endforeach()
endfunction()

block()
  set(${CMAKE_CXX_COMPILER_ID}_VERSION ${CMAKE_CXX_COMPILER_VERSION})
  texstream_require_versions(${CMAKE_CXX_COMPILER_ID})
endblock()

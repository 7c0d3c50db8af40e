# Builds texstream's dependencies for MinGW, from Debian's source packages in SOURCES. Most are compiled directly,
# because their own configuration steps would take longer than their code.
cmake_minimum_required(VERSION 3.25)
project(dependencies LANGUAGES C CXX)
include(ExternalProject)

# source_folder(VARIABLE PACKAGE)
function(source_folder variable package)
  file(GLOB folder LIST_DIRECTORIES true ${SOURCES}/${package}-[0-9]*)
  if(NOT IS_DIRECTORY "${folder}")
    message(FATAL_ERROR "${SOURCES} does not hold exactly one version of ${package}")
  endif()
  set(${variable} ${folder} PARENT_SCOPE)
endfunction()

# library(NAME FOLDER SOURCES PATTERN... HEADERS FILE...)
function(library name folder)
  cmake_parse_arguments(PARSE_ARGV 2 files "" "" "SOURCES;HEADERS")
  list(TRANSFORM files_SOURCES PREPEND ${folder}/)
  list(TRANSFORM files_HEADERS PREPEND ${folder}/)
  file(GLOB sources ${files_SOURCES})
  add_library(${name} STATIC ${sources})
  target_include_directories(${name} PRIVATE ${folder} ${PROJECT_BINARY_DIR})
  install(TARGETS ${name})
  install(FILES ${files_HEADERS} TYPE INCLUDE)
endfunction()

source_folder(zstd libzstd)
library(zstd ${zstd}/lib SOURCES common/*.c compress/*.c decompress/*.c HEADERS zstd.h zstd_errors.h)
target_compile_definitions(zstd PRIVATE ZSTD_DISABLE_ASM ZSTD_NO_INLINE DYNAMIC_BMI2=0 ZSTD_TRACE=0)

source_folder(deflate libdeflate)
library(deflate ${deflate} SOURCES lib/*.c lib/x86/*.c HEADERS libdeflate.h)

source_folder(xxhash xxhash)
library(xxhash ${xxhash} SOURCES xxhash.c HEADERS xxhash.h)

source_folder(utf8proc utf8proc)
library(utf8proc ${utf8proc} SOURCES utf8proc.c HEADERS utf8proc.h)
target_compile_definitions(utf8proc PRIVATE UTF8PROC_STATIC)

source_folder(png libpng1.6)
library(png ${png} SOURCES png.c pngerror.c pngget.c pngmem.c pngpread.c pngr*.c pngset.c pngtrans.c pngw*.c
  HEADERS png.h pngconf.h)
set_target_properties(png PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
configure_file(${png}/scripts/pnglibconf.h.prebuilt pnglibconf.h COPYONLY)
install(FILES ${PROJECT_BINARY_DIR}/pnglibconf.h TYPE INCLUDE)

source_folder(gif giflib)
library(gif ${gif} SOURCES dgif_lib.c gif_err.c gifalloc.c openbsd-reallocarray.c HEADERS gif_lib.h)

# HAVE_CONFIG_H with an empty config.h turns off WebP's vector code, which is slow to compile.
source_folder(webp libwebp)
library(webp ${webp} SOURCES sharpyuv/*.c src/dec/*.c src/dsp/*.c src/enc/*.c src/utils/*.c)
library(webpdemux ${webp} SOURCES src/demux/*.c)
file(CONFIGURE OUTPUT src/webp/config.h CONTENT "")
target_compile_definitions(webp PRIVATE HAVE_CONFIG_H)
install(DIRECTORY ${webp}/src/webp TYPE INCLUDE FILES_MATCHING PATTERN *.h)

source_folder(jpeg libjpeg-turbo)
ExternalProject_Add(jpeg SOURCE_DIR ${jpeg} BINARY_DIR jpeg
  CMAKE_ARGS --toolchain ${CMAKE_TOOLCHAIN_FILE} --log-level=ERROR -DCMAKE_BUILD_TYPE=None -DCMAKE_C_FLAGS=${CMAKE_C_FLAGS}
    -DCMAKE_INSTALL_PREFIX=${CMAKE_INSTALL_PREFIX} -DENABLE_SHARED=OFF -DWITH_SIMD=OFF -DWITH_TURBOJPEG=OFF
  BUILD_COMMAND ${CMAKE_COMMAND} --build . --target jpeg-static --parallel 1
  INSTALL_COMMAND "")
install(FILES ${PROJECT_BINARY_DIR}/jpeg/libjpeg.a TYPE LIB)
install(FILES ${PROJECT_BINARY_DIR}/jpeg/jconfig.h ${jpeg}/jerror.h ${jpeg}/jmorecfg.h ${jpeg}/jpeglib.h TYPE INCLUDE)

# Debian's binary packages hold the rest as source, or as headers that suit every system.
add_subdirectory(/usr/src/googletest googletest)

set(headers CLI KHR glm nlohmann stb vk_video vulkan)
list(TRANSFORM headers PREPEND /usr/include/)
install(DIRECTORY ${headers} TYPE INCLUDE)
install(FILES /usr/include/tiny_gltf.h /usr/include/vk_mem_alloc.h TYPE INCLUDE)
install(FILES /usr/include/GL/glcorearb.h DESTINATION include/GL)
foreach(package CLI11 glm nlohmann_json VulkanMemoryAllocator)
  install(DIRECTORY /usr/share/cmake/${package} DESTINATION share/cmake)
endforeach()

file(CONFIGURE OUTPUT tiny_gltf.cpp CONTENT [[
#define TINYGLTF_IMPLEMENTATION
#define STB_IMAGE_IMPLEMENTATION
#define STB_IMAGE_WRITE_IMPLEMENTATION
#include <tiny_gltf.h>
]])
# Links to the few headers that it needs keep Linux's own out of the include path.
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/gltf)
foreach(header nlohmann tiny_gltf.h stb/stb_image.h stb/stb_image_write.h)
  cmake_path(GET header FILENAME name)
  file(CREATE_LINK /usr/include/${header} ${PROJECT_BINARY_DIR}/gltf/${name} SYMBOLIC)
endforeach()
add_library(TinyGLTF STATIC ${PROJECT_BINARY_DIR}/tiny_gltf.cpp)
target_include_directories(TinyGLTF PRIVATE ${PROJECT_BINARY_DIR}/gltf)
install(TARGETS TinyGLTF EXPORT TinyGLTFConfig INCLUDES DESTINATION include)
install(EXPORT TinyGLTFConfig NAMESPACE TinyGLTF:: DESTINATION share/cmake/TinyGLTF)

# The import library of Vulkan's loader. A program imports only the functions that it calls.
file(READ /usr/include/vulkan/vulkan_core.h header)
string(REGEX MATCHALL "VKAPI_CALL vk[A-Za-z0-9]+" functions "${header}")
list(TRANSFORM functions REPLACE "VKAPI_CALL " "")
list(JOIN functions "\n" functions)
file(CONFIGURE OUTPUT vulkan-1.def CONTENT "LIBRARY vulkan-1.dll\nEXPORTS\n@functions@\n" @ONLY)
add_custom_target(vulkan ALL ${CMAKE_DLLTOOL} --input-def vulkan-1.def --output-lib libvulkan-1.a VERBATIM)
install(FILES ${PROJECT_BINARY_DIR}/libvulkan-1.a TYPE LIB)

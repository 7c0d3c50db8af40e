# Settings for CPack, which `./dev package` runs.
set(CPACK_PACKAGE_CONTACT "The texstream authors")
set(CPACK_PACKAGE_VENDOR ${CPACK_PACKAGE_CONTACT})
set(CPACK_PACKAGE_DESCRIPTION "The C++20 library with its headers, GLSL, manual and examples,
and the texstream command, which views, inspects and packs textures.")
set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE)
string(TOLOWER ${PROJECT_NAME}-${PROJECT_VERSION}-${CMAKE_SYSTEM_NAME}-${CMAKE_SYSTEM_PROCESSOR} CPACK_PACKAGE_FILE_NAME)
set(CPACK_GENERATOR TGZ)
set(CPACK_STRIP_FILES ON)
set(CPACK_VERBATIM_VARIABLES ON)

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION libdevel)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)

# dpkg-shlibdeps sees what the programs load. To that come the packages that linking the libraries needs.
set(depends ${used_PACKAGES} ${used_LIBRARIES})
list(REMOVE_ITEM depends Threads webpdemux)
if(TEXSTREAM_VULKAN)
  list(APPEND depends vulkan)
endif()
list(TRANSFORM depends TOLOWER)
list(TRANSFORM depends REPLACE ".+" "lib\\0-dev")
list(JOIN depends ", " CPACK_DEBIAN_PACKAGE_DEPENDS)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "mesa-vulkan-drivers | vulkan-icd, libgl1-mesa-dri")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "cmake, glslc, libegl-dev, libopengl-dev, libvulkan-memory-allocator-dev")

include(CPack)

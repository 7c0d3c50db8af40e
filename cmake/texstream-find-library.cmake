# For the libraries whose packages often come without a CMake config. Both the build and an installed
# texstream-config.cmake include this.

# texstream_find_library_file(RESULT NAME [REQUIRED]): finds TEXSTREAM_<NAME>_LIBRARY, and sets RESULT to what to link.
#
# vcpkg keeps each library twice, in lib/ and debug/lib/, built for different C runtimes. find_library() gives one file
# for all configurations, and in Visual Studio that is the debug one. So where both exist, each configuration gets its own.
function(texstream_find_library_file result name)
  set(names ${name} lib${name} ${name}static ${name}_static)
  if(NOT TEXSTREAM_${name}_LIBRARY)
    find_library(TEXSTREAM_${name}_LIBRARY NAMES ${names} ${ARGN})
    set(TEXSTREAM_${name}_SEARCH_RESULT "${TEXSTREAM_${name}_LIBRARY}" CACHE INTERNAL "")
  endif()
  mark_as_advanced(TEXSTREAM_${name}_LIBRARY)
  set(found "${TEXSTREAM_${name}_LIBRARY}")
  set(${result} "${found}" PARENT_SCOPE)
  # A file that the user has named serves every configuration.
  if(NOT found STREQUAL "${TEXSTREAM_${name}_SEARCH_RESULT}")
    return()
  endif()
  if(NOT found MATCHES "^(.*)/debug/lib/[^/]+$")
    if(NOT found MATCHES "^(.*)/lib/[^/]+$")
      return()
    endif()
  endif()

  set(prefix "${CMAKE_MATCH_1}")
  list(TRANSFORM names APPEND d OUTPUT_VARIABLE debug_names)
  set(only_there NO_DEFAULT_PATH NO_CMAKE_FIND_ROOT_PATH NO_CACHE)
  find_library(texstream_release_file NAMES ${names} PATHS "${prefix}/lib" ${only_there})
  find_library(texstream_debug_file NAMES ${names} ${debug_names} PATHS "${prefix}/debug/lib" ${only_there})
  if(texstream_release_file AND texstream_debug_file)
    set(${result} "$<IF:$<CONFIG:Debug>,${texstream_debug_file},${texstream_release_file}>" PARENT_SCOPE)
  endif()
endfunction()

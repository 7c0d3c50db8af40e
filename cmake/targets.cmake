# Gives one of the project's own targets its language level and warnings. None of the warnings reaches a host.
# The linter and the sanitizers compile each target as one unit, so its file-scope names must not collide.
function(texstream_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES
    CXX_EXTENSIONS OFF
    CXX_SCAN_FOR_MODULES OFF
    UNITY_BUILD_BATCH_SIZE 0
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  if(MSVC)
    target_compile_options(${target} PRIVATE /W4 /utf-8 $<$<BOOL:${TEXSTREAM_WERROR}>:/WX>)
  else()
    # Designated initialisers that leave members out are how options and Vulkan's structs are meant to be written.
    target_compile_options(${target} PRIVATE
      -Wall -Wextra -Wpedantic -Wconversion -Wsign-conversion -Wnon-virtual-dtor -Woverloaded-virtual
      -Wimplicit-fallthrough -Wno-missing-field-initializers $<$<BOOL:${TEXSTREAM_WERROR}>:-Werror>)
    # In one unit, every file's constants would seem to be shadowed by the others' variables.
    if(NOT CMAKE_UNITY_BUILD)
      target_compile_options(${target} PRIVATE -Wshadow)
    endif()
    # GCC 12 reports these falsely inside std::string and std::optional.
    if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
      target_compile_options(${target} PRIVATE -Wno-restrict -Wno-maybe-uninitialized)
    endif()
  endif()
endfunction()

# texstream_library(TARGET ALIAS): one of the libraries that users link, as texstream::ALIAS.
function(texstream_library target alias)
  add_library(${target})
  add_library(texstream::${alias} ALIAS ${target})
  texstream_configure(${target})
  target_include_directories(${target}
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    PRIVATE ${PROJECT_SOURCE_DIR}/src)
endfunction()

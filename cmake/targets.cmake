# Gives one of the project's own targets its language level and warnings. None of the warnings reaches a host.
# Files are compiled together, which is three times as fast, so file-scope names must not collide within a target.
function(texstream_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES
    CXX_EXTENSIONS OFF
    CXX_SCAN_FOR_MODULES OFF
    UNITY_BUILD ON
    UNITY_BUILD_BATCH_SIZE ${TEXSTREAM_UNITY})
  if(TEXSTREAM_UNITY EQUAL 1)
    set_target_properties(${target} PROPERTIES UNITY_BUILD OFF)
  endif()
  if(PROJECT_IS_TOP_LEVEL)
    set_target_properties(${target} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  endif()
  if(WIN32)
    target_compile_definitions(${target} PRIVATE NOMINMAX WIN32_LEAN_AND_MEAN _CRT_SECURE_NO_WARNINGS)
  endif()
  if(MSVC)
    # A unit of many files has more sections than the default object format can count.
    target_compile_options(${target} PRIVATE /W4 /utf-8 /bigobj $<$<BOOL:${TEXSTREAM_WERROR}>:/WX>)
  else()
    # Designated initialisers that leave members out are how options and Vulkan's structs are meant to be written.
    target_compile_options(${target} PRIVATE
      -Wall -Wextra -Wpedantic -Wconversion -Wsign-conversion -Wnon-virtual-dtor -Woverloaded-virtual
      -Wimplicit-fallthrough -Wno-missing-field-initializers $<$<BOOL:${TEXSTREAM_WERROR}>:-Werror>)
    if(MINGW)
      target_compile_options(${target} PRIVATE -Wa,-mbig-obj)
    endif()
    # In one unit, every file's constants would seem to be shadowed by the others' variables.
    if(TEXSTREAM_UNITY EQUAL 1)
      target_compile_options(${target} PRIVATE -Wshadow)
    elseif(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
      # And GCC would take each file for a header.
      target_compile_options(${target} PRIVATE -Wno-subobject-linkage)
    endif()
    # GCC 12 reports these falsely inside std::string and std::optional.
    if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
      target_compile_options(${target} PRIVATE -Wno-restrict -Wno-maybe-uninitialized)
    endif()
  endif()
endfunction()

# texstream_library_code(TARGET): settings for all that goes into the libraries.
function(texstream_library_code target)
  texstream_configure(${target})
  target_include_directories(${target}
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    PRIVATE ${PROJECT_SOURCE_DIR}/src)
  set_target_properties(${target} PROPERTIES CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  if(BUILD_SHARED_LIBS OR NOT DEFINED CMAKE_POSITION_INDEPENDENT_CODE)
    set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  endif()
  if(BUILD_SHARED_LIBS)
    target_compile_definitions(${target} PUBLIC TEXSTREAM_SHARED)
  endif()
  # The library catches what codecs and allocations throw, even inside a host whose flags turn exceptions off.
  if(MSVC)
    target_compile_options(${target} PRIVATE /EHsc /wd4251)
  else()
    target_compile_options(${target} PRIVATE -fexceptions -frtti)
  endif()
endfunction()

# texstream_separate_unit(NAME SOURCE...): adds sources to the core library that are compiled together, but never with
# any others.
function(texstream_separate_unit name)
  list(TRANSFORM ARGN PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/ OUTPUT_VARIABLE sources)
  if(NOT TEXSTREAM_UNITY EQUAL 1)
    list(TRANSFORM sources REPLACE ".+" "#include \"\\0\"  // NOLINT(bugprone-suspicious-include)\n")
    string(JOIN "" includes ${sources})
    set(sources ${CMAKE_CURRENT_BINARY_DIR}/Unity/unity_${name}_cxx.cxx)
    file(CONFIGURE OUTPUT ${sources} CONTENT "${includes}" @ONLY)
    set_source_files_properties(${sources} TARGET_DIRECTORY texstream PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  endif()
  target_sources(texstream PRIVATE ${sources})
endfunction()

# texstream_library(TARGET ALIAS): one of the libraries that users link, as texstream::ALIAS.
function(texstream_library target alias)
  add_library(${target})
  add_library(texstream::${alias} ALIAS ${target})
  texstream_library_code(${target})
  set_target_properties(${target} PROPERTIES
    EXPORT_NAME ${alias}
    VERSION ${PROJECT_VERSION}
    SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
  if(BUILD_SHARED_LIBS AND LINUX)
    set(exports ${PROJECT_SOURCE_DIR}/cmake/exports.map)
    target_link_options(${target} PRIVATE LINKER:--version-script=${exports})
    set_target_properties(${target} PROPERTIES LINK_DEPENDS ${exports})
  endif()
endfunction()

# texstream_backend(NAME): the library texstream_NAME, which users link as texstream::NAME.
function(texstream_backend name)
  texstream_library(texstream_${name} ${name})
  target_link_libraries(texstream_${name} PUBLIC texstream::texstream)
  if(BUILD_SHARED_LIBS)
    target_link_libraries(texstream_${name} PRIVATE $<BUILD_INTERFACE:texstream_internals>)
  endif()
endfunction()

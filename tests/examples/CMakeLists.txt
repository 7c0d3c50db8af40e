# examples/ is written as a user's project would be. This holds it to the project's own warnings, and runs it.
get_directory_property(targets DIRECTORY ${PROJECT_SOURCE_DIR}/examples BUILDSYSTEM_TARGETS)
if(TEXSTREAM_VULKAN)
  list(REMOVE_ITEM targets example_shaders)
  add_dependencies(texstream_generated example_shaders)
endif()

if(TEXSTREAM_VULKAN AND TEXSTREAM_GL)
  find_package(glfw3 REQUIRED)
  add_library(manual_snippets OBJECT ${PROJECT_SOURCE_DIR}/examples/manual/snippets.cpp)
  target_link_libraries(manual_snippets PRIVATE texstream::vulkan texstream::gl glfw)
  list(APPEND targets manual_snippets)
endif()

foreach(target IN LISTS targets)
  texstream_configure(${target})
  target_compile_options(${target} PRIVATE $<$<NOT:$<CXX_COMPILER_ID:MSVC>>:-O0>)
endforeach()
if(TARGET manual_snippets AND NOT MSVC)
  target_compile_options(manual_snippets PRIVATE -Wno-shadow -Wno-unused)
endif()

find_package(Python3 REQUIRED COMPONENTS Interpreter)
foreach(driver IN LISTS vulkan_drivers gl_drivers)
  add_test(NAME examples.${driver}
    COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/examples_test.py ${PROJECT_BINARY_DIR}/bin ${driver})
  set_tests_properties(examples.${driver} PROPERTIES TIMEOUT 300)
endforeach()

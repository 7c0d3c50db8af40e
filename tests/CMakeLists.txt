find_package(GTest REQUIRED)

# texstream_test_code(TARGET): settings for tests and their support. They optimise little, to build fast.
function(texstream_test_code target)
  texstream_configure(${target})
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/tests ${PROJECT_SOURCE_DIR}/src)
  target_link_libraries(${target} PRIVATE texstream::texstream GTest::gtest)
  target_compile_options(${target} PRIVATE $<$<NOT:$<CXX_COMPILER_ID:MSVC>>:-Og>)
endfunction()

# texstream_test_program(NAME SOURCE...): builds NAME_test.
function(texstream_test_program name)
  add_executable(${name}_test ${ARGN})
  texstream_test_code(${name}_test)
  target_link_libraries(${name}_test PRIVATE GTest::gtest_main)
endfunction()

# texstream_test_on(NAME DRIVER...): runs NAME_test once for each driver, which it learns from TEXSTREAM_TEST_DRIVER.
# With no driver, runs it once.
function(texstream_test_on name)
  if(NOT ARGN)
    add_test(NAME ${name} COMMAND ${name}_test --gtest_brief=1)
    set_tests_properties(${name} PROPERTIES TIMEOUT 300)
  endif()
  foreach(driver IN LISTS ARGN)
    add_test(NAME ${name}.${driver} COMMAND ${name}_test --gtest_brief=1)
    set_tests_properties(${name}.${driver} PROPERTIES TIMEOUT 300 ENVIRONMENT TEXSTREAM_TEST_DRIVER=${driver})
  endforeach()
endfunction()

set(vulkan_drivers lavapipe swiftshader stock)
set(gl_drivers gl gl33)

add_subdirectory(support)
add_subdirectory(core)
add_subdirectory(image)
add_subdirectory(content)
add_subdirectory(encoding)
add_subdirectory(upload)
add_subdirectory(residency)
add_subdirectory(basis)
add_subdirectory(fallback)
add_subdirectory(material)
add_subdirectory(simulation)
add_subdirectory(vulkan)
add_subdirectory(gl)
add_subdirectory(examples)
add_subdirectory(released)
add_subdirectory(tool)

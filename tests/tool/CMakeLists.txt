if(NOT TEXSTREAM_TOOL)
  return()
endif()

find_package(TinyGLTF REQUIRED)

texstream_test_program(tool command.cpp files_test.cpp flight_test.cpp model_damage_test.cpp parts_test.cpp)
target_sources(tool_test PRIVATE basis_model_test.cpp names_test.cpp)
if(WIN32)
  target_sources(tool_test PRIVATE console_windows_test.cpp process_windows.cpp)
else()
  target_sources(tool_test PRIVATE process_posix.cpp)
endif()
if(CMAKE_SYSTEM_NAME STREQUAL Linux)
  target_sources(tool_test PRIVATE denied_file_test.cpp)
endif()
target_link_libraries(tool_test PRIVATE texstream_tool_parts test_files GTest::gmock TinyGLTF::TinyGLTF)
target_compile_definitions(tool_test PRIVATE TEXSTREAM_COMMAND="$<TARGET_FILE:texstream_tool>")
add_dependencies(tool_test texstream_tool)

# Suites whose names start with "Once" do not depend on the driver.
add_test(NAME tool COMMAND tool_test --gtest_brief=1 --gtest_filter=Once*-${left_out_filter})
set(left_out_filter Once*:${left_out_filter})
texstream_test_on(tool ${vulkan_drivers} ${gl_drivers})

# The context that the command gets where there is no EGL.
if(TEXSTREAM_VIEWER AND TEXSTREAM_GL AND LINUX)
  find_package(glfw3 REQUIRED)
  texstream_add_gl_setup(test_glfw_setup glfw)
  texstream_test_program(glfw_context glfw_context_test.cpp)
  target_link_libraries(glfw_context_test PRIVATE test_glfw_setup)
  add_test(NAME glfw_context COMMAND xvfb-run --auto-servernum $<TARGET_FILE:glfw_context_test> --gtest_brief=1)
  set_tests_properties(glfw_context PROPERTIES TIMEOUT 300 ENVIRONMENT LIBGL_ALWAYS_SOFTWARE=1)
endif()

if(TEXSTREAM_VIEWER AND NOT viewer IN_LIST left_out_PROGRAMS)
  # The first Python on the PATH need not be the one that has the system's modules.
  function(texstream_has_x_modules result python)
    execute_process(COMMAND ${python} -c "import PIL, Xlib" RESULT_VARIABLE missing OUTPUT_QUIET ERROR_QUIET)
    if(missing)
      set(${result} FALSE PARENT_SCOPE)
    endif()
  endfunction()
  find_program(TEXSTREAM_X_PYTHON python3 VALIDATOR texstream_has_x_modules)

  # To save time, the suites are shared out among the drivers.
  function(texstream_test_viewer driver)
    add_test(NAME viewer.${driver} COMMAND
      ${TEXSTREAM_X_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/viewer_test.py $<TARGET_FILE:texstream_tool> ${ARGN})
    set_tests_properties(viewer.${driver} PROPERTIES TIMEOUT 300 ENVIRONMENT TEXSTREAM_TEST_DRIVER=${driver})
  endfunction()
  texstream_test_viewer(lavapipe Wall Scenes)
  texstream_test_viewer(stock Resizing Ending)
  texstream_test_viewer(gl Wall)
  texstream_test_viewer(gl33 Resizing)
endif()

if(NOT TEXSTREAM_TOOL)
  return()
endif()

texstream_test_program(tool command.cpp files_test.cpp flight_test.cpp parts_test.cpp)
target_link_libraries(tool_test PRIVATE texstream_tool_parts test_files)
target_compile_definitions(tool_test PRIVATE TEXSTREAM_COMMAND="$<TARGET_FILE:texstream_tool>")
add_dependencies(tool_test texstream_tool)

# Suites whose names start with "Once" do not depend on the driver.
add_test(NAME tool COMMAND tool_test --gtest_brief=1 --gtest_filter=Once*)
texstream_test_on(tool ${vulkan_drivers} ${gl_drivers})
foreach(driver IN LISTS vulkan_drivers gl_drivers)
  set_property(TEST tool.${driver} APPEND PROPERTY ENVIRONMENT GTEST_FILTER=-Once*)
endforeach()

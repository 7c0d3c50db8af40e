texstream_test_program(windows streaming_test.cpp)
target_link_libraries(windows_test PRIVATE test_rig)
# Only GNU's linker can put a test between the library and the system.
if(MINGW)
  target_sources(windows_test PRIVATE file_test.cpp)
  target_link_options(windows_test PRIVATE LINKER:--wrap=__imp_CreateFileW,--wrap=__imp_ReadFile)
endif()
texstream_test_on(windows ${vulkan_drivers} ${gl_drivers})

if(MINGW)
  find_package(Python3 REQUIRED COMPONENTS Interpreter)
  add_test(NAME nothing_missing COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/nothing_missing.py
    ${left_out_list} ${PROJECT_BINARY_DIR}/bin ${CMAKE_CROSSCOMPILING_EMULATOR})
endif()

if(NOT TEXSTREAM_GL)
  return()
endif()

texstream_test_program(gl backend_test.cpp device_test.cpp fault_test.cpp host_state_test.cpp streamer_test.cpp
  named_texture_test.cpp upload_cost_test.cpp)
target_link_libraries(gl_test PRIVATE test_gpu test_files)
texstream_test_on(gl ${gl_drivers})

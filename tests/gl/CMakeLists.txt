if(NOT TEXSTREAM_GL)
  return()
endif()

texstream_test_program(gl backend_test.cpp)
target_link_libraries(gl_test PRIVATE test_gpu)
texstream_test_on(gl ${gl_drivers})

texstream_test_program(core format_test.cpp pool_test.cpp)
texstream_test_on(core)
